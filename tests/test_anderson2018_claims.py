"""Every claim of the river study holds in one set of tables and fails in another."""

import numpy as np
import pytest

from metabook.studies.anderson2018 import STUDY

SHIPPED = STUDY.shipped()


def edit(table, **columns):
    """A shipped table, by name, with columns replaced by values or by functions of the table."""
    return {table: SHIPPED[table].assign(**columns)}


def perfect(**columns):
    return edit("deterministic", **columns)


def stochastic(**columns):
    return edit("stochastic", **columns)


def small_and_fast(runs):
    return (runs.patches <= 15) & (runs.dispersal == 0.1)


def peak(runs):
    return 1 + (runs.dispersal == 0.001)


def linear(runs):
    return runs.network == "river 0.15"


def ranked(order, varying):
    """Clusters rise through the networks in `order`, and differ among starts in `varying`."""
    level = dict(zip(order, (1, 3, 5), strict=True))
    return perfect(
        clusters=lambda t: t.network.map(level) + t.network.isin(varying) * (t.replicate % 2)
    )


def headwater(places):
    return places.distance == places.groupby("patches").distance.transform("max")


AS_SHIPPED = {}

# For each claim, the tables to swap in so that it holds, and so that it fails.
CASES = {
    "A1": (
        perfect(clusters=lambda t: 2 - small_and_fast(t)),
        perfect(clusters=lambda t: 1 + small_and_fast(t)) | edit("more_starts", clusters=1),
    ),
    "A2": (AS_SHIPPED, perfect(clusters=lambda t: 1 + (t.patches <= 15))),
    "A3": (AS_SHIPPED, perfect(clusters=lambda t: np.where(t.dispersal.isin([0.01, 0.001]), 1, 5))),
    "A4": (
        perfect(clusters=peak, resource_minimum=peak),
        perfect(clusters=peak, resource_minimum=lambda t: 1 / peak(t)),
    ),
    "A5": (
        ranked(["river", "line", "ring"], varying=["river"]),
        ranked(["ring", "line", "river"], varying=["line", "ring"]),
    ),
    "A6": (AS_SHIPPED, perfect(resource_minimum=lambda t: np.where(t.network == "river", 1, 3))),
    "A7": (AS_SHIPPED, perfect(degree_of_highest_cv=2, between_levels=0.5)),
    "A8": (
        edit("profile", minimum=lambda t: np.where(headwater(t), 0.5, 1 + t.distance)),
        edit("profile", minimum=lambda t: np.where(headwater(t), t.patches, 1.0)),
    ),
    "A9": (AS_SHIPPED, stochastic(clusters=lambda t: 1 + linear(t) * (t.replicate % 10))),
    "A10": (
        stochastic(clusters=lambda t: 2 - linear(t), resource_minimum=lambda t: 2 - linear(t)),
        stochastic(clusters=lambda t: 1 + linear(t), resource_minimum=lambda t: 1 + linear(t)),
    ),
    "A11": (AS_SHIPPED, stochastic(clusters=1)),
    "A12": (
        edit("places", minimum=lambda t: t.degree),
        edit("places", minimum=lambda t: 1 / t.degree),
    ),
    "A13": (
        perfect(consumer_minimum=lambda t: 5 * t.resource_minimum),
        perfect(consumer_minimum=lambda t: 1 / t.resource_minimum),
    ),
    "A14": (
        perfect(strict_clusters=lambda t: t.clusters, loose_clusters=lambda t: t.clusters),
        perfect(strict_clusters=lambda t: t.patches, loose_clusters=1),
    ),
    "A15": (
        edit("places", minimum=lambda t: t.degree, sd=0.0),
        edit("places", minimum=lambda t: 1 + t.distance, sd=0.0),
    ),
    "A16": (
        stochastic(confluence_ratio=lambda t: np.where(t.replicate % 2, 0.5, np.nan)),
        stochastic(confluence_ratio=1.0),
    ),
    "A17": (
        AS_SHIPPED,
        edit(
            "more_starts",
            clusters=lambda t: np.where(t.replicate % 2, 1, 31),
            resource_minimum=lambda t: np.where(t.replicate % 5, 0.001, 1),
        ),
    ),
}


@pytest.mark.parametrize("claim", STUDY.claims, ids=lambda claim: claim.name)
def test_every_claim_can_hold_and_can_fail(claim):
    holds, fails = CASES[claim.name]
    assert claim.judge({**SHIPPED, **holds}).verdict == "reproduced"
    assert claim.judge({**SHIPPED, **fails}).verdict == "not reproduced"
