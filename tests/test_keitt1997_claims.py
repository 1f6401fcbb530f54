"""Every claim of Keitt (1997) can hold and can fail, given tables edited to that end."""

import numpy as np
import pytest

from metabook.studies.keitt1997 import STUDY

SHIPPED = STUDY.shipped()


def edit(name, **columns):
    return {name: SHIPPED[name].assign(**columns)}


def law(name, richness):
    """A few of a table's cells, each scattered alike about `richness(runs)`."""
    runs = SHIPPED[name].query("connectance in [0.1, 0.2, 0.4]")
    if name == "uniform":
        runs = runs.query("strength in [0.1, 0.5, 1]")
    scatter = np.exp(0.02 * (runs.replicate - 4.5))
    return {name: runs.assign(richness=richness(runs) * scatter, last_loss=1)}


def by_treatment(runs, *values):
    return runs.treatment.map(dict(zip(("global", "local", "mortality"), values, strict=True)))


def peak_at_three_tenths(runs):
    cover = runs.level.clip(lower=0.1)
    return 20 * cover * np.where(cover == 0.3, 10, 1) * runs.connectance ** (-0.5 * cover)


HOLDS = {
    "K1": SHIPPED,
    "K2": SHIPPED,
    "K3": SHIPPED,
    "K4": SHIPPED,
    "K5": law("uniform", lambda t: 1 / t.connectance),
    "K6": SHIPPED,
    "K7": edit("uniform", last_loss=100),
    "K8": SHIPPED,
    # Averaged over treatments, the term in C × P cancels.
    "K9": law(
        "uniform",
        lambda t: 100 * np.exp(by_treatment(t, -3, 0, 3) * t.connectance * t.strength),
    ),
    "K10": law("maps", peak_at_three_tenths),
    "K11": law("maps", lambda t: (t.level + 0.1) ** -0.67 * t.connectance**-1.06),
    "K12": SHIPPED,
    "K13": edit("edges", edge_fraction=lambda t: t.width**-t.hurst),
}
FAILS = {
    "K1": law("uniform", lambda t: by_treatment(t, 30, 10, 20)),
    "K2": law("uniform", lambda t: 1 / (t.strength**2 * t.connectance)),
    "K3": law("uniform", lambda t: t.connectance**-0.5),
    "K4": law("uniform", lambda t: by_treatment(t, 2, 0.5, 0.5) / t.connectance),
    "K5": law("uniform", lambda t: 10 + 1 / t.connectance),
    "K6": edit("uniform", last_loss=lambda t: np.where(t.connectance == 0.1, 100, 0)),
    "K7": SHIPPED,
    "K8": edit("uniform", half_life=lambda t: 1000 * t.strength),
    "K9": law("uniform", lambda t: 100 * np.exp(t.connectance * t.strength)),
    "K10": law("maps", lambda t: np.where(t.level == 0.3, 0.99, 1) / t.connectance**2),
    "K11": law("maps", lambda t: 10 * (t.level + 0.1) / t.connectance**2),
    "K12": edit("uniform", clumping=0.0),
    "K13": edit("edges", edge_fraction=lambda t: t.width ** -(t.hurst + 0.5)),
}


@pytest.mark.parametrize("claim", STUDY.claims, ids=lambda claim: claim.name)
def test_every_claim_can_hold_and_can_fail(claim):
    for cases, verdict in ((HOLDS, "reproduced"), (FAILS, "not reproduced")):
        finding = claim.judge(cases[claim.name])
        assert finding.verdict == verdict, finding.measured
