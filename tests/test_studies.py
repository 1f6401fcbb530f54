"""What every study must satisfy."""

from pathlib import Path

import pytest

from metabook import studies


@pytest.fixture(params=studies.names())
def study(request):
    return studies.get(request.param)


def test_the_shipped_tables_come_from_the_design_in_the_code(study):
    results = study.shipped()
    shipped = {name: entry["design"] for name, entry in results.manifest["experiments"].items()}
    current = {experiment.name: experiment.design() for experiment in study.experiments()}
    assert shipped == current, f"run: metabook refresh {study.name}"
    assert set(results) == set(current)
    assert results.manifest["seed"] == study.seed


def test_claims_are_distinct_and_point_to_figures(study):
    assert len({claim.name for claim in study.claims}) == len(study.claims)
    assert {claim.figure for claim in study.claims} <= {None, *study.figures}
    assert all(finding.checks for finding in study.judge())


def test_all_shipped_tables_stay_under_ten_megabytes():
    files = Path(studies.__file__).parent.glob("*/results/*")
    assert 0 < sum(file.stat().st_size for file in files) < 10e6
