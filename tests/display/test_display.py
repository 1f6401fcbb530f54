"""Controls under a kernel and on the static site."""

import gc
import io
import json
import re

import pytest

from metabook import claims, display
from metabook.display import _controls, _page, _style

OPTIONS = {"slope": [1, 2, 3], "style": {"<solid>": "-", "dotted": ":"}}


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    for module in (_controls, _page):
        monkeypatch.setattr(module, "display", lambda item, **_: outputs.append(item))
    return outputs


def line(slope, style):
    if slope == 3 and style == ":":
        raise ValueError("too steep")
    figure, axes = display.panels(height=1)
    axes.plot([0, slope], style)
    return figure


def test_a_slider_recomputes_and_shows_errors(shown):
    display.explore(line, OPTIONS, alt="A line", start={"slope": 2})
    slope, style, message, picture = shown[0].box.children
    first = picture.value
    style.index = 1
    assert (slope.value, message.value) == ("2", "")
    assert picture.value != first
    with pytest.raises(ValueError, match="too steep"):
        slope.index = 2
    assert message.value == "ValueError: too steep" and "<img" not in picture.value
    assert gc.isenabled()


def test_pictures_that_share_a_renderer_are_what_savefig_makes():
    for slope in (1, 2000):
        figure, file = line(slope, "-"), io.BytesIO()
        line(slope, "-").savefig(
            file, format="webp", dpi=110, pil_kwargs={"quality": 85, "method": 2}
        )
        before = figure.dpi, figure.canvas.__class__
        assert _style.as_webp(figure, 110) == file.getvalue()
        assert (figure.dpi, figure.canvas.__class__) == before


def test_the_site_gets_a_frame_for_each_combination(shown, monkeypatch):
    monkeypatch.setenv("METABOOK_STATIC_SITE", "1")
    display.explore(line, OPTIONS | {"slope": [1, 2]}, alt="A line", start={"slope": 2})
    html = shown[0]["text/html"]
    frames = json.loads(re.search(r'json">(.*)</script>', html)[1])
    assert len(set(frames)) == 4
    assert f'<img src="{frames[2]}"' in html
    assert "<solid>" not in html


def test_a_start_outside_the_options_is_refused():
    with pytest.raises(ValueError, match="slope = 9"):
        display.explore(line, OPTIONS, alt="A line", start={"slope": 9})


def test_captions_stay_text(shown):
    display.show(line(1, "-"), "K < 2 & <b>", alt='a "line"')
    assert "K &lt; 2 &amp; &lt;b&gt;" in shown[0]["text/html"]
    assert 'alt="a &quot;line&quot;"' in shown[0]["text/html"]


def test_close_values_keep_their_own_places_on_a_slider(shown):
    display.explore(line, OPTIONS | {"slope": [1.0000001, 1.0000002, 2.0]}, alt="A line")
    assert shown[0].box.children[0].options == ("1.0000001", "1.0000002", "2.0")


def test_the_scorecard_shows_causes_and_calibration(shown):
    fails, holds = claims.exact(0).above(1, ""), claims.exact(2).above(1, "")
    claim = claims.Claim("C1", "", "", "", list, None, "unstated", "If κ < 1.", True)
    display.scorecard([claims.Finding(claim, (check,)) for check in (fails, holds)])
    _, _, short, reproduced, totals = shown[0]["text/html"].split("<tr>")
    assert "cause: unstated" in short
    assert "If κ &lt; 1." in short
    assert "unstated" not in reproduced
    assert "calibrated" in reproduced
    assert "2 claims calibrated" in totals


def test_the_scorecard_says_why_a_claim_was_revised(shown):
    check = claims.exact(2).above(1, "")
    both = (claims.Claim("C1", "", "", "", list, revised=why) for why in ("It was <b>.", None))
    display.scorecard([claims.Finding(claim, (check,)) for claim in both])
    _, _, revised, unchanged, totals = shown[0]["text/html"].split("<tr>")
    assert "<small>revised</small>" in revised
    assert "It was &lt;b&gt;." in revised
    assert "revised" not in unchanged
    assert "1 of all 2 claims" in totals


def test_a_scorecard_links_to_the_notebook_beside_it(shown, monkeypatch, tmp_path):
    claim = claims.Claim("C1", "", "", "", list, "figure1")
    findings = [claims.Finding(claim, (claims.exact(2).above(1, ""),))]
    monkeypatch.chdir(tmp_path)
    cell = {"id": "seventh", "source": ["display.show(\n", '    name="figure1")']}
    (tmp_path / "here.ipynb").write_text(json.dumps({"cells": [cell]}))
    for page, site in (("here.html", ""), ("elsewhere.html", ""), ("here.html", "1")):
        monkeypatch.setenv("METABOOK_STATIC_SITE", site)
        display.scorecard(findings, page=page)
    links = [re.search('href="(.*?)"', each["text/html"])[1] for each in shown]
    assert links == ["here.ipynb#cell-id=seventh", "elsewhere.html#figure1", "here.html#figure1"]


def test_options_and_findings_of_the_wrong_kind_are_refused():
    for options in ([1, 2], {}):
        with pytest.raises(TypeError, match="values by argument"):
            display.explore(line, options, alt="A line")
    with pytest.raises(TypeError, match="judge"):
        display.scorecard("holland2008")
