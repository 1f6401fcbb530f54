"""Habitat maps against what theory says of them."""

import numpy as np
import pytest
from scipy import ndimage

from metabook import habitat


@pytest.mark.parametrize("cover", [0, 0.1, 0.5, 0.9, 1])
def test_percolation_maps_have_the_cover_and_edges_of_independent_cells(cover):
    cells = habitat.percolation(400, cover, seed=1)
    assert cells.dtype == bool
    assert cells.mean() == pytest.approx(cover, abs=0.005)
    assert habitat.edge_fraction(cells) == pytest.approx(1 - cover**5 - (1 - cover) ** 5, abs=0.01)


@pytest.mark.parametrize(("cover", "spans"), [(0.55, False), (0.64, True)])
def test_habitat_spans_the_map_only_above_the_percolation_threshold(cover, spans):
    patches, _ = ndimage.label(habitat.percolation(400, cover, seed=1))
    assert bool(set(patches[0]) & set(patches[-1]) - {0}) == spans


@pytest.mark.parametrize("hurst", [0, 0.3, 0.9])
def test_displacements_shrink_by_two_to_the_hurst_at_each_halving(hurst):
    def spread(z):
        corners = (z[:-1:2, :-1:2] + z[2::2, :-1:2] + z[:-1:2, 2::2] + z[2::2, 2::2]) / 4
        return np.std(z[1::2, 1::2] - corners)

    surface = habitat.fractal_surface(513, hurst, seed=1)
    assert np.log2(spread(surface[::2, ::2]) / spread(surface)) == pytest.approx(hurst, abs=0.03)


def test_the_last_points_lie_about_the_mean_of_their_neighbours():
    z = habitat.fractal_surface(513, 0.9, seed=1)
    inside = (
        z[2:-1:2, 1::2] - (z[2:-1:2, :-1:2] + z[2:-1:2, 2::2] + z[1:-2:2, 1::2] + z[3::2, 1::2]) / 4
    )
    border = z[0, 1::2] - (z[0, :-1:2] + z[0, 2::2] + z[1, 1::2]) / 3
    for offsets in (inside, border):
        assert np.sqrt(np.mean(offsets**2)) == pytest.approx(512**-0.9, rel=0.15)
    assert (habitat.fractal(513, 0.9, seed=1) == (z > z.mean())).all()


def test_fractal_maps_are_half_habitat_and_join_up_as_hurst_rises():
    patches = []
    for hurst in (0, 0.5, 1):
        maps = [habitat.fractal(100, hurst, seed=seed) for seed in range(20)]
        assert np.mean(maps) == pytest.approx(0.5, abs=0.03)
        patches.append(np.mean([ndimage.label(cells)[1] for cells in maps]))
    assert patches[0] > 3 * patches[1] > 9 * patches[2]


@pytest.mark.parametrize("make", [habitat.percolation, habitat.fractal])
@pytest.mark.parametrize("size", [2, 3, 65, 66])
def test_a_map_has_its_size_and_depends_on_its_seed_alone(make, size):
    assert make(size, 0.5, seed=1).shape == (size, size)
    assert (make(size, 0.5, seed=1) == make(size, 0.5, seed=1)).all()
    assert any((make(size, 0.5, seed=1) != make(size, 0.5, seed=s)).any() for s in (2, 3, 4))


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("cover", lambda: habitat.percolation(10, 30)),
        ("size", lambda: habitat.percolation(0, 0.5)),
        ("hurst", lambda: habitat.fractal(10, 1.5)),
        ("size", lambda: habitat.fractal(10**7, 0.5)),
        ("habitat", lambda: habitat.edge_fraction([[1, 2]])),
    ],
)
def test_bad_arguments_are_refused_by_name(name, call):
    with pytest.raises(ValueError, match=name):
        call()
