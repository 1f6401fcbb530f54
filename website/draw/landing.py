"""The landing page's playground and cards."""

from html import escape

from IPython.display import HTML
from matplotlib.figure import Figure

import metabook as mb
from metabook.display._page import data_url

from . import thumbnails

# The page, its title, its question, its paper, and what its picture shows.
CARDS = [
    ("chapters/primer", "A primer", "Why do populations cycle, and what does dispersal change?",
     "Start here", "A spiral that winds out to a loop"),
    ("chapters/metapopulations", "Metapopulations", "How much habitat is enough?",
     "A second primer", "Meadows of many sizes, some occupied and some empty"),
    ("chapters/hassell1991", "Spirals and chaos", "Can doomed patches persist together?",
     "Hassell, Comins & May 1991", "Spiral waves of insects on a grid"),
    ("chapters/tilman1994", "Many competitors", "Why does the best competitor not take it all?",
     "Tilman 1994", "Forty waves that settle into level lines"),
    ("chapters/modes", "Multipliers and modes", "How soon do patches fall back into step?",
     "Two tools", "Patterns along a chain of ponds, from broad to fine"),
    ("chapters/holland2008", "Network structure", "Does the pattern of links matter?",
     "Holland & Hastings 2008", "A ring of ten patches with two links moved"),
    ("chapters/anderson2018", "River networks", "What does branching do to population cycles?",
     "Anderson & Hayes 2018", "A branching river, coloured by how much each reach swings"),
    ("chapters/pedersen2016", "Dispersal in a food chain", "Whose movement steadies the community?",
     "Pedersen et al. 2016", "Herbivores in two patches through time"),
    ("chapters/lawton2024", "Cross-diffusion", "Do chasing and fleeing create patterns?",
     "Lawton, Fahimipour & Anderson 2024", "Curves of growth, some of which rise above zero"),
    ("chapters/keitt1997", "Stability and complexity", "Can staying local keep more species alive?",
     "Keitt 1997", "A lattice covered in patches of many species"),
    ("chapters/landscape", "Your own landscape", "What do the five say about one real river?",
     "All five papers", "Streams on a shaded relief map"),
    ("chapters/extinction", "Staying alive", "Does any of this keep a species from dying out?",
     "Our own questions", "Rows of patches that keep emptying and refilling"),
    ("chapters/data", "Meeting the data", "Does any of this fit real counts?",
     "Hares, lynx and measles", "Counts of hares and lynx, with curves fitted through them"),
    ("docs/scorecard", "The scorecard", "Which claims held, and which did not?",
     "Every claim", "A row of coloured marks for each paper"),
]  # fmt: skip


def playground() -> None:
    mb.display.playground(
        mb.RosenzweigMacArthur(),
        mb.networks.ring_lattice(10, degree=4),
        dispersal=0.005,
        sliders={"dispersal": (0.001, 0.1)},
        alt="Predators and prey cycling in ten linked patches, beside their densities in time.",
    )


def cards() -> HTML:
    return HTML(f'<div class="metabook-cards">{"".join(_card(*card) for card in CARDS)}</div>')


def _card(page: str, title: str, question: str, paper: str, alt: str) -> str:
    mb.display.use_style()
    figure = Figure(figsize=(3.6, 2.4), layout="none")
    axes = figure.add_axes((0, 0, 1, 1))
    getattr(thumbnails, page.split("/")[1])(axes)
    axes.set_axis_off()
    return (
        f'<a href="{page}.html"><img src="{data_url(figure, 140)}" alt="{alt}">'
        f"<strong>{title}</strong><span>{question}</span><small>{escape(paper)}</small></a>"
    )
