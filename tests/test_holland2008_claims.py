"""Every claim of Holland & Hastings holds in one set of tables and fails in another."""

import itertools

import numpy as np
import pandas as pd
import pytest

from metabook.studies.holland2008 import STUDY, experiments


def made_up(as_the_paper_says):
    """Tables in which every claim holds, or in which every claim fails."""

    def runs(**axes):
        axes |= {"network": experiments.NETWORKS, "replicate": range(100)}
        table = pd.DataFrame(itertools.product(*axes.values()), columns=list(axes))
        disorder, odd = table.network.map(experiments.NETWORKS.index), table.replicate % 2
        if not as_the_paper_says:
            return table.assign(
                clusters=np.where(disorder == 0, 10, 9),
                largest_cluster=1,
                settled=1,
                transient_share=0.5,
                transient_amplitude=3.0,
                final_amplitude=3.0,
                peak_amplitude=9.0,
            )
        many = table.replicate < disorder * 25
        return table.assign(
            clusters=np.where(many, 10, 2 + 4 * odd),
            largest_cluster=4 + table.replicate // 50,
            settled=1 - many,
            transient_share=0.1 + 0.2 * disorder,
            transient_amplitude=1.0,
            final_amplitude=2.0,
            peak_amplitude=2.2,
        )

    tables = {
        "lone_patch": pd.DataFrame({"phi": [6, 8], "amplitude": 6 if as_the_paper_says else 4}),
        "run_length": runs(length=[10_000]),
        "larger": runs(patches=[20, 30]),
        "efficiency": (efficiency := runs(phi=[2, 6])),
        "predator_dispersal": (predators := runs(log2_predator_dispersal=[-12, -3])),
        "prey_dispersal": (prey := runs(log2_prey_dispersal=[-12, -5])),
    }
    if as_the_paper_says:
        efficiency.loc[efficiency.phi == 2, ["clusters", "settled", "transient_share"]] = 1, 1, 0.05
        fast = predators.log2_predator_dispersal == -3
        predators.loc[fast, ["transient_share", "final_amplitude"]] = 0.05, 4.8
        predators.loc[predators.replicate < 5, "peak_amplitude"] = 9.0
        slow_rings = (prey.log2_prey_dispersal == -12) & (prey.network == "ring")
        prey.loc[slow_rings, ["transient_share", "transient_amplitude"]] = 1.0, 3.0
    else:
        tables["run_length"].loc[:, "clusters"] = 10
        tables["run_length"].loc[tables["run_length"].network != "ring", "clusters"] = 3
        tables["run_length"].loc[tables["run_length"].network == "rewired 1", "clusters"] = 9
    return tables


@pytest.mark.parametrize("claim", STUDY.claims, ids=lambda claim: claim.name)
def test_every_claim_can_hold_and_can_fail(claim):
    assert claim.judge(made_up(True)).verdict == "reproduced"
    assert claim.judge(made_up(False)).verdict == "not reproduced"


def test_eight_runs_that_never_settle_leave_h12_open():
    cells = itertools.product([20, 30], ["ring", "random"], range(8))
    runs = pd.DataFrame(cells, columns=["patches", "network", "replicate"]).assign(
        clusters=lambda t: t.patches,
        transient_share=1.0,
        transient_amplitude=0.6,
        final_amplitude=np.nan,
    )
    (claim,) = (each for each in STUDY.claims if each.name == "H12")
    assert claim.judge({"larger": runs}).verdict == "undecided"
