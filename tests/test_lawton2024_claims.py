"""Every claim, on tables in which it holds and on tables in which it fails."""

import pytest

from metabook.studies.lawton2024 import STUDY

SHIPPED = STUDY.shipped()


def edited(table, **formulas):
    """The shipped tables, with some columns of one replaced by formulas in its shipped columns."""
    rows = SHIPPED[table]
    columns = {name: rows.eval(formula) for name, formula in formulas.items()}
    return {**SHIPPED, table: rows.assign(**columns)}


HOLDS = {
    "L1": edited("motifs", pattern="pattern * (n_cross > 0)"),
    "L2": SHIPPED,
    "L3": SHIPPED,
    "L4": SHIPPED,
    "L5": edited("motifs", pattern="pattern * ~constrained"),
    "L6": SHIPPED,
    "L7": edited("motifs", local_variance="0.05 + 0.1 * (n_cross == 2)"),
    "L8": SHIPPED,
    "L9": SHIPPED,
    "L10": edited(
        "motifs",
        local_skew="2 - n_cross + constrained",
        spatial_skew="(n_cross == 1) * (1 + 2 * constrained)",
    ),
    "L11": SHIPPED,
    "L12": SHIPPED,
    "L13": edited("webs", pattern="floor(stable * q)"),
    "L14": SHIPPED,
}

FAILS = {
    "L1": edited("motifs", pattern="0.05"),
    "L2": edited("motifs", pattern="0.5 - 0.05 * n_cross"),
    "L3": edited("motifs", pattern="pattern / 10"),
    "L4": edited("motifs", pattern="0.6", unstable="0.1"),
    "L5": edited("motifs", pattern="0.05"),
    "L6": edited("motifs", pattern="0.02 + 0.03 * constrained"),
    "L7": edited("motifs", local_variance="0.02 * n_cross"),
    "L8": edited(
        "motifs", local_variance="0.01 * (n_cross == 2)", spatial_variance="0.02 * n_cross"
    ),
    "L9": edited("motifs", local_variance="0.02", spatial_variance="0.1"),
    "L10": edited(
        "motifs",
        local_skew="n_cross - 2 - constrained",
        spatial_skew="-1 - 2 * constrained",
    ),
    "L11": edited("webs", pattern="floor(stable * (1 - q))"),
    "L12": edited("webs", pattern="stable * constrained * (species < 50)"),
    "L13": edited("webs", pattern="floor(stable * (1 - q))"),
    "L14": edited("motifs", unstable="0.2"),
}


@pytest.mark.parametrize("claim", STUDY.claims, ids=lambda claim: claim.name)
def test_every_claim_can_hold_and_can_fail(claim):
    assert claim.judge(HOLDS[claim.name]).verdict == "reproduced"
    failed = claim.judge(FAILS[claim.name])
    assert failed.verdict == "not reproduced"
    assert all(check.holds is False for check in failed.checks)
