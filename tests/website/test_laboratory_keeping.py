"""The laboratory never loses a reader's work, and its advice leads somewhere good."""

import json

import pytest
from lab_page import LAB, Lab, packed
from playwright.sync_api import expect

MINE = "hare' = r * hare * (1 - hare / K)"
OTHER = "# Decay\nleaf' = fall - leaf"
BLOCK = """for (const name of ["localStorage", "sessionStorage"]) {
    Object.defineProperty(window, name, { get() { throw new DOMException("No", "SecurityError") } })
}"""


def text(lab):
    return lab.named("equations").input_value()


def work(lab):
    return lab("p.work()")


def reload(lab):
    lab.page.reload()
    lab.arrive()


def test_work_outlasts_a_reload_back_and_its_tab_and_no_tab_overwrites_another(tab):
    first = Lab(tab())
    first.type(MINE)
    first.set("K", 7)
    first.press("draw")
    first.page.locator(".map").dblclick(position={"x": 40, "y": 40})
    first.type(MINE + " - (")
    mine = work(first)
    assert len(mine["setup"]["network"]["labels"]) == 7 and mine["setup"]["equations"] == MINE

    reload(first)
    assert work(first) == mine
    expect(first.page.locator(".mistake")).to_contain_text("Line 1")
    first.page.goto("about:blank")
    first.page.go_back()
    first.arrive()
    assert work(first) == mine

    second = Lab(tab(beside=first.page))
    assert work(second) == mine
    second.type(MINE + " - h")
    second.set("K", 3)
    theirs = work(second)
    reload(first)
    assert work(first) == mine
    first.press("undo")  # The steps outlast a reload too.
    assert text(first) == MINE
    first.press("redo")

    first.page.close()
    second.page.close()
    third = Lab(tab(beside=first.page))
    found = []
    for place in range(1, third.named("works").locator("option").count()):
        third.named("works").select_option(index=place)
        found.append(work(third))
    assert mine in found and theirs in found


def test_whatever_replaces_a_typed_model_can_be_undone(tab):
    lab = Lab(tab())
    link = packed(lab("p.describe()") | {"window": 5})
    lab.type(MINE)
    lab.set("r", 0.25)
    mine = work(lab)

    def arrows():
        for _ in range(3):
            lab.named("example").press("ArrowDown")

    def follow():
        lab.page.evaluate("link => location.hash = link", link)
        lab.page.wait_for_function(f"{LAB}.setup.window === 5")

    for deed in (
        lambda: lab.press("reset"),
        arrows,
        follow,
        lambda: lab.type(OTHER),
        lambda: lab.choose("network", "two patches"),
        lambda: lab.set("r", 3),
    ):
        deed()
        other = work(lab)
        assert other != mine
        for button, expected in [("undo", mine), ("redo", other), ("undo", mine)]:
            lab.named(button).dispatch_event("click")
            assert work(lab) == expected
    assert [each["text"] for each in lab("p.keeper.shelf.list()")] == [MINE, OTHER]

    follow()
    lab.page.go_back()
    expect(lab.named("equations")).to_have_value(MINE)
    lab.page.go_forward()
    lab.page.wait_for_function(f"{LAB}.setup.window === 5")
    lab.set("eta, η", 0.75)
    reload(lab)  # The link does not come back over the change.
    assert "#" not in lab.page.url and lab("p.setup.parameters.at(-1).value") == 0.75
    lab.press("reset")
    assert lab("[p.setup.window, p.setup.parameters.at(-1).value]") == [5, 1]

    lab.type(OTHER)
    opened = Lab(tab(lab.page.url + link, beside=lab.page))
    assert opened("p.setup.window") == 5 and text(opened) != OTHER
    opened.press("undo")
    assert text(opened) == OTHER


def test_on_the_site_a_reload_keeps_the_steps_and_the_chart_stays_in_view(visit):
    lab = Lab(visit("laboratory.html", reduced_motion="reduce"))
    lab.type(MINE)
    lab.named("reset").dispatch_event("click")
    reload(lab)
    assert text(lab) != MINE  # Which is all that the storage has.
    lab.named("undo").dispatch_event("click")
    assert text(lab) == MINE
    lab("p.parts.restarts.scrollIntoView({block: 'center', behavior: 'instant'})")
    assert 50 < lab("p.parts.chart.getBoundingClientRect().top") < 100


def test_blocked_storage_is_announced_and_a_reload_still_keeps_the_work(tab):
    page = tab()
    page.add_init_script(BLOCK)
    reload(lab := Lab(page))
    lab.type(MINE)
    expect(page.locator(".notice")).to_contain_text("not storing your work")
    page.wait_for_function(f"!{LAB}.keeper.timer")
    reload(lab)
    assert text(lab) == MINE


def test_stored_work_that_is_damaged_or_newer_stops_nothing_and_keeps_its_text(tab):
    lab = Lab(tab())
    good = work(lab) | {"version": 1, "saved": 1, "text": MINE}
    records = ["{", "null", json.dumps(good | {"version": 99, "saved": 2})]
    records.append(json.dumps(good | {"setup": good["setup"] | {"window": -1}}))
    store = "all => all.forEach((each, n) => localStorage[`metabook-laboratory:${n}`] = each)"
    lab.page.evaluate(store, records)
    fresh = Lab(tab(beside=lab.page))
    assert text(fresh) == MINE and fresh("p.model.species") == ["hare"]
    expect(fresh.page.locator(".notice")).to_contain_text("time shown is out of range")
    assert fresh.page.evaluate("localStorage.length") == 4


def test_what_the_page_says_of_a_run_is_true(tab):
    lab = Lab(tab())
    said = lab.page.locator(".outbox p")
    lab.set("phi, φ", 3)
    lab.copy("python")
    expect(said).to_contain_text("runs times 60 to 120. The chart and the CSV file have times 0 to")

    prey = lab.series()[-1, :, 0]
    for where, density in {"mean": prey.mean(), "patch 2": prey[2]}.items():
        expect(lab.page.locator(".densities")).to_contain_text(f"Time 60, {where}")
        shown = lab.page.locator(".values span").first.text_content()
        assert float(shown.removeprefix("prey")) == pytest.approx(density, rel=1e-3)
        lab.choose("scope", "patch 2")

    lab.unfold()
    lab.choose("seasons", "eta")
    lab.set("swing", 0.25)  # For all patches, although one is being edited.
    assert lab("p.setup.parameters.filter(each => each.value == 0.25 && !each.own.length).length")

    lab.type(MINE + " +")
    for button in ("link", "python"):
        lab.copy(button)
        expect(said).to_have_text(
            "Nothing is copied, because line 1 of the equations has a mistake."
        )


def test_a_run_that_blew_up_or_died_out_recovers_as_advised(tab):
    lab = Lab(tab())
    lab.type("N' = N - c * N^2")
    lab.named("restarts").uncheck()
    for mend in (lambda: lab.set("c", 1), lambda: lab.press("undo")):
        lab.set("c", -1)
        lab.press("skip")
        expect(lab.page.locator(".fault")).to_contain_text("it blew up")
        mend()
        expect(lab.page.locator(".fault")).to_be_empty()
        assert lab.series()[-1] == pytest.approx(1)

    lab.type("S' = -beta * S * I\nI' = beta * S * I - gamma * I\nR' = gamma * I")
    lab("void p.world.advance(2400)")  # Half a minute goes by.
    lab.set("beta, β", 0.9)
    lab.set("gamma, γ", 0.1)
    assert lab.series()[:, :, 1].max() > 0.7  # An epidemic, from 0.5.

    lab.set("gamma, γ", 1)
    lab.named("restarts").uncheck()
    lab.set("gamma, γ", 0.1)
    expect(lab.page.locator(".advice")).to_contain_text("Hardly any I is left. Restart")
    lab.press("restart")
    assert lab.series()[:, :, 1].max() > 0.7
    expect(lab.page.locator(".advice")).to_be_empty()
