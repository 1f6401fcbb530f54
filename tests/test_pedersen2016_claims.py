"""Every claim of Pedersen et al. (2016) holds in one set of tables and fails in another."""

import pytest

from metabook.classify import REGIMES
from metabook.studies.pedersen2016 import STUDY
from metabook.studies.pedersen2016._statistics import cells
from metabook.studies.pedersen2016.experiments import APPENDIX_PANELS, PANELS

SHIPPED = STUDY.shipped()


def maps(where="runs > 0", **counts):
    """Give these counts of runs, and no others, to the cells that match in every map."""

    def edit(tables):
        for name in PANELS | APPENDIX_PANELS:
            chosen = cells(tables, [name]).eval(where).to_numpy()
            tables[name].loc[chosen, list(REGIMES)] = [counts.get(r, 0) for r in REGIMES]

    return edit


def patterns_vary_more(tables):
    for name in PANELS:
        tables[name]["variability"] = 1 - tables[name].variability


def prey_decide(tables):
    starts = tables["starts"]
    for patch in "12":
        starts[f"R{patch}"] = starts[f"H{patch}"] = starts[f"P{patch}"]
        starts[f"P{patch}"] *= -1


def only_a_cycle_that_doubles_late(tables):
    cycle = tables["branches"].query("branch == 'symmetric cycle'")
    tables["branches"] = cycle.assign(beta=cycle.beta + 0.1)


ALL_EVEN = maps(symmetric_cycle=400)
ALL_UNEVEN = maps(asymmetric_equilibrium=400)
MECHANISMS_SWAPPED = [ALL_UNEVEN, maps("d_P > d_H", asynchronous_cycle=400)]
PATTERNS_SWAPPED = [ALL_UNEVEN, maps("d_H < 0.105 and d_R > 3", symmetric_cycle=400)]

#: For each claim, the edits to the shipped tables that make it hold, and those that make it fail.
CASES = {
    "P1": ([], [ALL_UNEVEN]),
    "P2": ([], [ALL_UNEVEN]),
    "P3": ([], [*PATTERNS_SWAPPED, patterns_vary_more]),
    "P4": ([maps("d_R / d_H < 10", symmetric_cycle=400)], [ALL_UNEVEN]),
    "P5a": (MECHANISMS_SWAPPED, []),
    "P5b": ([], MECHANISMS_SWAPPED),
    "P6a": ([], [ALL_EVEN]),
    "P6b": (
        [maps(symmetric_cycle=360, asymmetric_equilibrium=40)],
        [maps(symmetric_cycle=40, asymmetric_equilibrium=360)],
    ),
    "P6c": ([], [prey_decide]),
    "P7": ([], [maps(asymmetric_cycle=400)]),
    "P8": ([], [ALL_UNEVEN]),
    "P9": ([], [only_a_cycle_that_doubles_late]),
}


def judged(claim, edits):
    tables = {name: table.copy() for name, table in SHIPPED.items()}
    for edit in edits:
        edit(tables)
    return claim.judge(tables)


@pytest.mark.parametrize("claim", STUDY.claims, ids=lambda claim: claim.name)
def test_every_claim_can_hold_and_can_fail(claim):
    to_hold, to_fail = CASES[claim.name]
    assert judged(claim, to_hold).verdict == "reproduced"
    failed = judged(claim, to_fail)
    assert failed.verdict == "not reproduced"
    assert {check.holds for check in failed.checks} == {False}
