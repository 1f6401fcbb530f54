"""Finding a term on the built site: by its link, by search and by the contents."""

import importlib.util
import re
from pathlib import Path
from urllib.parse import quote

import pytest
from axe_playwright_python.sync_playwright import Axe
from needs import need
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
RESULTS = "#search-results li > a"
ADDRESSES = """queries => queries.map(query =>
    metabookSearch.search(query).slice(0, 2).map(metabookSearch.address))"""
# Whether a paragraph with some words, in the section that the address names, is on the screen.
IN_VIEW = """words => [...document.getElementById(location.hash.slice(1)).querySelectorAll("p")]
    .filter(p => p.textContent.includes(words)).map(p => p.getBoundingClientRect())
    .some(box => box.bottom > 60 && box.top < innerHeight)"""


@pytest.fixture
def extensions(monkeypatch):
    need(importlib.util.find_spec("sphinx"), "the extra `book`")
    monkeypatch.syspath_prepend(ROOT / "website/extensions")
    return importlib.import_module("glossary"), importlib.import_module("search")


def test_a_page_is_cut_into_sections_without_its_scripts_or_formulas(extensions):
    html = """<p>Menu</p><article class="bd-article">
    <section id="a"><h1>Top<a class="headerlink">#</a></h1><script>let hidden</script>
    <p>Rate <span class="math"><span>d</span></span> is <b>low</b>.</p>
    <dl class="py"><dt id="metabook.f">f(x)</dt><dd><dl><dt>Returns</dt></dl>Hares</dd></dl>
    <p>After</p><section id="b"><h2>Next</h2><td>0.5</td><td>Lynx</td>
    <pre>a = 1\nb = 2</pre></section></section>
    </article>"""
    found = extensions[1].sections("page.html", html)
    assert [(each["id"], each["title"], each["text"]) for each in found] == [
        ("a", "Top", ["Rate ⋯ is low.", "After"]),
        ("metabook.f", "metabook.f", ["f(x)", "Returns", "Hares"]),
        ("b", "Next", ["Lynx"]),
    ]
    assert found[2]["code"] == ["a = 1", "b = 2"]


def test_bold_terms_link_to_their_entries_and_other_bold_does_not(site, extensions):
    glossary, links = extensions[0].read(ROOT), {}
    bold = re.compile(r'(?:href="glossary.html#([\w-]+)">)?<strong>([^<]*)</strong>')
    for path in set(site.glob("chapters/*.html")) - {site / "chapters/glossary.html"}:
        for anchor, words in bold.findall(path.read_text(encoding="utf-8")):
            assert anchor == getattr(glossary.entry(words, path.stem), "anchor", ""), words
            links[path.stem, words] = anchor
    assert links["primer", "densities"] == "term-density"
    assert links["primer", "Predict, then test."] == ""
    assert links["hassell1991", "Lyapunov exponent"] == "term-lyapunov-exponent"  # From a cell.
    assert links["landscape", "modes"] == "term-mode"  # In Jupyter, a link to another chapter.


def test_a_search_for_any_term_gives_its_definition_and_then_its_lesson(visit, extensions):
    page, queries = visit("search.html?q=Floquet", 1280), {}
    first = page.locator(RESULTS).evaluate_all("links => links.map(a => a.getAttribute('href'))")
    assert first[:2] == [
        "chapters/glossary.html#term-floquet-multiplier",
        "chapters/modes.html#the-floquet-multiplier",
    ]
    in_api = [address.startswith("docs/api/") for address in first]
    assert in_api == sorted(in_api) and any(in_api)

    for entry in extensions[0].read(ROOT).entries:
        name = entry.name.lower()
        plural = re.sub(r"(?<=[^aeiou])ys$", "ies", re.sub(r"(ch|x)s$", r"\1es", f"{name}s"))
        forms = [f'"{name}"', f"“{name}”", *[plural] * (name[-1] not in "s)")]
        queries |= {form: entry for form in [*entry.names, *forms] if "@" not in form}
    wrong = []
    for query, found in zip(queries, page.evaluate(ADDRESSES, [*queries]), strict=True):
        lesson = re.search(r"([\w-]+)\.\w+#(.+)\)$", queries[query].text)
        section = re.sub(r"[^a-z0-9]+", "-", lesson[2].lower()).strip("-")
        if found[0] != f"chapters/glossary.html#{queries[query].anchor}" or not re.search(
            rf"/{lesson[1]}\.html#({section}|id\d+)($|:~:)", found[1]
        ):
            wrong.append((query, found))
    assert wrong == []

    code = ["limit_cycle", "mb.fit", "Floq", '"multiplier Floquet"', "?", "constructor zzzz"]
    assert [found[:1] for found in page.evaluate(ADDRESSES, code)] == [
        ["docs/api/analysis.html#metabook.stability.limit_cycle"],
        ["docs/api/analysis.html#metabook.fit"],
        first[:1],
        *[[]] * 3,
    ]
    for theme in ("light", "dark"):
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        faults = Axe().run(page, "#search-results", {"preload": False}).response["violations"]
        assert [fault["id"] for fault in faults if fault["impact"] in ("serious", "critical")] == []


def test_on_a_phone_a_result_opens_at_its_words_and_the_contents_close(visit):
    words = "named after Alan Turing"
    page = visit("search.html?q=" + quote(f'"{words}"'), reduced_motion="reduce")
    page.locator(RESULTS).first.click()
    page.wait_for_url("**/chapters/pedersen2016.html#when-do-identical-patches-part*")
    page.wait_for_function(IN_VIEW, arg=words)
    expect(page.locator("article .highlighted", has_text="Alan").first).to_be_in_viewport()

    for side, address in ("secondary", "#exercises"), ("primary", "#"):
        link = page.locator(f".bd-sidebar-{side} a[href='{address}']")
        page.locator(f".bd-header-article .{side}-toggle").click()
        link.click()
        expect(link).not_to_be_in_viewport()
        expect(page.locator(f"article {address.rstrip('#')} :is(h1, h2)").first).to_be_in_viewport()


def test_nothing_covers_the_text_of_a_search_box(visit):
    for name in ("search.html", "docs/credits.html"):
        page = visit(name)
        page.keyboard.press("Control+k")
        for width in (390, 1280):
            page.set_viewport_size({"width": width, "height": 800})
            form = page.locator("form.bd-search:visible")
            icon, box = (form.locator(part).bounding_box() for part in ("i", "input"))
            padding = form.locator("input").evaluate("box => getComputedStyle(box).paddingLeft")
            assert icon["x"] + icon["width"] < box["x"] + float(padding.removesuffix("px"))
