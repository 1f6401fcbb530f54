"""`metabook simulate`, against SciPy and on mistakes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import metabook as mb


@pytest.fixture
def simulate(metabook):
    def call(text, options="", name="in.csv"):
        Path(name).write_text(text, encoding="utf-8")
        return metabook("simulate", name, "--runs", "2", "--length", "1000", *options.split())

    return call


def test_patches_in_step_have_the_cycle_of_a_lone_patch(simulate):
    status, text, _ = simulate("from,to\n=1+1,$\\bad{$\n007,=1+1\n", "--phi 2.5 --dispersal 1")
    assert status == 0
    assert "3 patches, 2 links" in text
    table = pd.read_csv("in-results/patches.csv", dtype={"patch": str})
    assert table.patch.tolist() == ["'=1+1", "$\\bad{$", "007"]
    assert Path("in-results/map.png").read_bytes().startswith(b"\x89PNG")

    rates, late = mb.RosenzweigMacArthur(phi=2.5).rates, np.arange(200, 700, 0.1)
    prey = solve_ivp(lambda t, x: rates(*x), (0, 700), [1, 1], t_eval=late, rtol=1e-7).y[0]
    np.testing.assert_allclose(table.prey_cv, prey.std() / prey.mean(), rtol=0.03)
    np.testing.assert_allclose(table.prey_minimum, prey.min(), rtol=0.03)
    assert table.cluster.tolist() == [1, 1, 1]


def test_the_seed_decides_the_result_and_drift_favours_the_outlet(simulate):
    def table(options):
        assert simulate("comid,tocomid\n1,2\n2,0\n", f"--out here {options}")[0] == 0
        return pd.read_csv("here/patches.csv", index_col="patch")

    assert table("--seed 1").equals(table("--seed 1"))
    assert not table("--seed 1").equals(table("--seed 2"))
    steady = table("--phi 1.5 --drift 1 --dispersal 0.2")
    assert steady.predator_minimum[1] < 1e-6 < steady.predator_minimum[2]


def test_a_population_that_falls_to_zero_is_reported(simulate):
    status, _, errors = simulate("from,to\na,b", "--phi 1000")
    assert (status, "lower --phi" in errors) == (1, True)
    status, text, _ = simulate("from,to\na,b", "--directed --dispersal 5")
    assert (status, "In 2 runs a population was zero" in text) == (0, True)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("site,x,y\na,0,0", "", "give --threshold or --kernel"),
        ("from,to\na,b", "--drift 0.5", "needs a direction of flow"),
        ("from,to\na,b", "--phi 1", "cannot persist"),
        ("from,to\na,b", "--runs 0", "runs must be"),
        ("from,to\na,b", "--dispersal -1", "dispersal must be"),
        ("from,to\na,b", "--out .", "would overwrite"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(simulate, text, options, message):
    status, _, errors = simulate(text, options, name="patches.csv")
    assert (status, errors.count("\n")) == (1, 1)
    assert message in errors
    assert [path.name for path in Path().iterdir()] == ["patches.csv"]
