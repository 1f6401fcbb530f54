"""Cycles and multipliers, against values from SciPy's DOP853 on log densities at 1e-13."""

import networkx as nx
import numpy as np
import pytest

import metabook as mb

DISPERSAL = (2**-9, 2**-7)
RING_MODES = [0, 4 - 5**0.5, 4, 5, 4 + 5**0.5]
REFERENCE = {
    2.75: (12.654072, 2.660057e-2, [1, 0.909086, 0.802672, 0.758270, 0.706062]),
    5: (18.488613, 3.680756e-5, [1, 0.897516, 0.772354, 0.719258, 0.656590]),
    6: (21.426192, 1.969792e-6, [1, 0.887929, 0.749973, 0.691628, 0.623130]),
}
SECOND_MULTIPLIERS = {
    2.75: [0.239137, 0.211531, 0.181734, 0.170013, 0.156721],
    5: [0.248061, 0.201002, 0.155987, 0.139833, 0.122539],
    6: [0.256927, 0.200051, 0.148346, 0.130490, 0.111827],
}


@pytest.mark.parametrize("phi", REFERENCE)
def test_period_trough_and_ring_multipliers(phi):
    period, trough, leading = REFERENCE[phi]
    cycle = mb.stability.limit_cycle(mb.RosenzweigMacArthur(phi=phi))
    assert cycle.period == pytest.approx(period, abs=5e-7)
    prey = cycle.trajectory(200_001).sel(species="prey")
    assert float(prey.min()) == pytest.approx(trough, rel=3e-7)
    found = mb.stability.floquet_multipliers(cycle, dispersal=DISPERSAL, eigenvalues=RING_MODES)
    np.testing.assert_allclose(found.T, [leading, SECOND_MULTIPLIERS[phi]], atol=6e-7)


def test_a_simulated_disturbance_shrinks_by_the_leading_multiplier():
    cycle = mb.stability.limit_cycle(mb.RosenzweigMacArthur())
    initial = cycle.state * np.array([[1 + 1e-6], [1 - 1e-6]])
    times, rates = cycle.period * np.array([0, 14, 15]), (0.001, 0.02)
    run = mb.simulate(
        cycle.model, nx.path_graph(2), dispersal=rates, initial=initial, times=times, rtol=1e-13
    )
    gap = np.linalg.norm(run[:, 0] - run[:, 1], axis=1)
    leading = mb.stability.floquet_multipliers(cycle, dispersal=rates, eigenvalues=2)[0]
    assert gap[2] / gap[1] == pytest.approx(abs(leading), rel=1e-3)


def test_the_period_just_past_the_hopf_point_is_the_linear_one():
    cycle = mb.stability.limit_cycle(mb.RosenzweigMacArthur(phi=13 / 7 + 0.005), settle=20_000)
    assert cycle.period == pytest.approx(11.471474, rel=3e-3)


def test_an_equilibrium_has_no_cycle():
    with pytest.raises(ValueError, match="settles to an equilibrium"):
        mb.stability.limit_cycle(mb.RosenzweigMacArthur(phi=1.5))
