"""What the scorecard page shows, computed from the shipped tables."""

from collections import Counter

from matplotlib.axes import Axes

from metabook import display, studies
from metabook.claims import VERDICTS

AUTHORS = {
    "holland2008": "Holland & Hastings",
    "anderson2018": "Anderson & Hayes",
    "pedersen2016": "Pedersen et al.",
    "lawton2024": "Lawton et al.",
    "keitt1997": "Keitt",
}
LOOKS = {
    "reproduced": ("green", "o"),
    "partly": ("orange", "s"),
    "not reproduced": ("red", "^"),
    "undecided": ("grey", "d"),
}
FINDINGS = {name: studies.get(name).judge() for name in studies.names()}


def draw_verdicts(ax: Axes) -> None:
    names = [*AUTHORS, *sorted(FINDINGS.keys() - AUTHORS.keys())]
    rows = [sorted((each.verdict for each in FINDINGS[name]), key=VERDICTS.index) for name in names]
    for verdict, (colour, marker) in LOOKS.items():
        places = [(x, y) for y, row in enumerate(rows) for x, v in enumerate(row) if v == verdict]
        x, y = [x for x, _ in places], [y for _, y in places]
        ax.plot(x, y, marker, markersize=11, color=display.COLOURS[colour], label=verdict)
    ax.set_yticks(range(len(names)), [AUTHORS.get(name, name) for name in names], size=11)
    ax.set(xticks=[], ylim=(len(names) - 0.5, -0.5), frame_on=False)
    ax.tick_params(length=0)


def summary() -> None:
    tally = Counter(each.verdict for findings in FINDINGS.values() for each in findings)
    counts = ", ".join(f"**{tally[verdict]} {verdict}**" for verdict in VERDICTS)
    display.say(f"We tested {tally.total()} claims. The verdicts are {counts}.")

    figure, ax = display.panels(height=2.7)
    draw_verdicts(ax)
    figure.legend(loc="outside upper center", ncols=4, handletextpad=0.1, markerscale=0.8)
    display.show(
        figure,
        "One mark for each claim. We chose how finely to divide each paper into claims, so the "
        "rows are no ranking of the papers.",
        alt=f"A row of marks for each paper, by verdict: {counts.replace('*', '')}.",
    )


def table(name: str) -> None:
    display.say(f"{studies.get(name).citation} [Read the chapter.](../chapters/{name}.ipynb)")
    display.scorecard(FINDINGS[name], page=f"../chapters/{name}.html")
