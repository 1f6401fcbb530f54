"""The six assignments give the right marks to right, blank, wrong and borrowed answers."""

import itertools
import json
import sys
import types
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from metabook import course

FOLDER = Path(__file__).parents[1] / "assignments"
NAMES = ["holland2008", "anderson2018", "pedersen2016", "lawton2024", "keitt1997", "capstone"]

# Slips that a student might make: the cell, the right text, the slip, and the tests that it costs.
SLIPS = {
    "holland2008": [
        (
            "clusters_code",
            "nx.number_connected_components(nx.from_numpy_array(in_step))",
            "sum(not in_step[i, :i].any() for i in range(len(in_step)))",
            {"q2_chains"},
        ),
        ("swap_code", "if nx.is_connected(trial)", "if True", {"q4_connected"}),
        ("ideal_code", '"predator"', '"prey"', {"q3_ideal"}),
        ("results_code", "rng), 3000)", "rng), 100)", {"q5_results"}),
    ],
    "anderson2018": [
        ("order_code", "> 1) if", "== 2) if", {"q2_any_river"}),
        ("washout_code", ".real.max()", ".real.min()", {"q3_washout"}),
        ("by_rate_code", "late_resource(D)", "late_resource(D / 2)", {"q5_by_rate"}),
    ],
    "pedersen2016": [
        (
            "jacobian_code",
            "2 * crowding * P",
            "crowding * P",
            {"q3_jacobian", "q4_calming"},
        ),
    ],
    "lawton2024": [
        ("band_code", " if A > 0 else (high, np.inf)", "", {"q3_ill_posed"}),
        ("connectivity_code", "avoidance * x * fleeing / y", "avoidance", {"q2_connectivity"}),
        ("trial_code", "replace(model, tracking=b)", "model", {"q6_contrast"}),
    ],
    "keitt1997": [
        ("turn_code", "(1 - effect)", "(1 + effect)", {"q2_encounter"}),
        ("frozen_code", "grid.T, grid.T[::-1]", "grid.T", {"q5_local"}),
        ("alone_code", '"colonisation": mine.colonisation', '"colonisation": 0.4', {"q4_alone"}),
    ],
    "capstone": [
        ("rule_code", "equal_var=False", "equal_var=True", {"q3_compare"}),
        ("rule_code", "if high < smallest", "if high < 0", {"q3_judge"}),
    ],
}
# The tests of a student's own numbers.
PERSONAL = {
    "holland2008": {"q3_ideal", "q5_results"},
    "anderson2018": {"q3_washout", "q5_reaches", "q5_by_rate"},
    "pedersen2016": {"q4_calming", "q4_parting", "q5_sweep"},
    "lawton2024": {"q5_tracking", "q5_avoidance", "q6_predicted", "q6_contrast"},
    "keitt1997": {"q3_limit", "q4_alone"},
    "capstone": {"q4_replicates"},
}


def notebook(name, student_id, edits=(), blank=False):
    path = FOLDER / "student" if blank else FOLDER / "source" / name
    content = json.loads((path / f"{name}.ipynb").read_text(encoding="utf-8"))
    for cell, old, new, *_ in [("identity", 'ID = ""', f'ID = "{student_id}"'), *edits]:
        found = cells_of(content)[cell]
        text = "".join(found["source"])
        assert old in text, f"{cell} no longer holds {old}"
        found["source"] = text.replace(old, new)
    return content


def cells_of(content):
    tagged = (cell for cell in content["cells"] if "nbgrader" in cell["metadata"])
    return {cell["metadata"]["nbgrader"]["grade_id"]: cell for cell in tagged}


@pytest.fixture
def failures(monkeypatch):
    """Run a notebook in this process, which is far quicker, and name the tests that fail."""
    monkeypatch.setattr(plt, "show", plt.close)

    def run(content, tests, answers=None):
        module = types.ModuleType("submission")
        monkeypatch.setitem(sys.modules, "submission", module)
        failed = {}
        for name, cell in cells_of(content).items():
            is_test = cell["metadata"]["nbgrader"]["grade"]
            wanted = name in tests if is_test else not name.startswith(("plot_", "many_"))
            if answers and not is_test:
                wanted = name in ("identity", "setup", *answers)
            try:
                exec(
                    "".join(cell["source"]) * (wanted and cell["cell_type"] == "code"), vars(module)
                )
            except AssertionError as error:
                failed[name] = str(error)
        return failed

    return run


def test_the_students_copies_are_in_step_with_the_sources(tmp_path):
    made = course.release(FOLDER / "source", tmp_path)
    assert {path.stem for path in made} == set(NAMES)
    assert {path.name for path in (FOLDER / "student").glob("*.ipynb")} == {p.name for p in made}
    for path in made:
        kept = (FOLDER / "student" / path.name).read_text(encoding="utf-8")
        assert kept == path.read_text(encoding="utf-8"), "run `metabook release`"
        assert f"<student/{path.name}>" in (FOLDER / "index.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", NAMES)
def test_model_blank_and_wrong_answers_get_their_marks(name, tmp_path):
    handed_in = {
        "right": notebook(name, "right"),
        "blank": notebook(name, "blank", blank=True),
        "wrong": notebook(name, "wrong", SLIPS[name]),
    }
    (tmp_path / "in").mkdir()
    for student, content in handed_in.items():
        (tmp_path / "in" / f"{student}_{name}.ipynb").write_text(json.dumps(content))
    rows = course.grade(tmp_path / "in", tmp_path / "grades.csv", source=FOLDER / "source")
    blank, right, wrong = rows
    points = {
        question: cell["metadata"]["nbgrader"]["points"]
        for question, cell in cells_of(handed_in["right"]).items()
        if cell["metadata"]["nbgrader"]["grade"] and cell["cell_type"] == "code"
    }
    assert [row["assignment"] for row in rows] == [name] * 3
    assert (right["status"], right["reason"]) == ("graded", "")
    assert int(right["auto"]) == sum(points.values()) == 30 - int(right["written_max"])
    assert right["total"] == "", "written answers await a person"
    assert (blank["auto"], blank["written"], blank["total"]) == ("0", "0", "0")
    lost = set().union(*(slip[-1] for slip in SLIPS[name]))
    assert {question for question in points if wrong[question] == "0"} == lost
    assert int(wrong["auto"]) == sum(points[question] for question in points.keys() - lost)


@pytest.mark.parametrize("name", NAMES)
def test_each_question_has_a_check_and_hidden_tests_or_a_rubric(name):
    cells = notebook(name, "any")["cells"]
    for before, cell in itertools.pairwise(cells):
        tags, text = cell["metadata"].get("nbgrader", {}), "".join(cell["source"])
        if tags.get("grade") and tags["solution"]:
            rubric = "".join(before["source"]).split("*Marks:")[1]
            marks = [
                int(word)
                for word, then in itertools.pairwise(rubric.split())
                if then == "for" and word.isdigit()
            ]
            assert sum(marks) + rubric.count("for each") == tags["points"], tags["grade_id"]
        elif tags.get("grade"):
            assert all("assert " in part for part in text.split("BEGIN HIDDEN")), tags["grade_id"]
            assert "BEGIN HIDDEN" in text


@pytest.mark.parametrize("name", NAMES)
def test_a_classmates_numbers_fail(name, failures):
    borrow = [
        ("identity", 'ID = "s1"', 'ID = "s2"'),
        (
            "setup",
            "def my_parameters():",
            'def my_parameters():\n    STUDENT_ID = "s2" if "mine" not in globals() else "s1"',
        ),
    ]
    # Holland's table of chaotic runs has much the same distribution for every student.
    tests = PERSONAL[name] - {"q5_results"}
    assert set(failures(notebook(name, "s1", borrow), tests)) == tests


@pytest.mark.parametrize("name", NAMES)
def test_the_extremes_of_the_parameters_are_well_posed(name, failures, monkeypatch):
    real, ranges = course.parameters, {}
    monkeypatch.setattr(course, "parameters", lambda *a, **k: ranges.update(k) or real(*a, **k))
    failures(notebook(name, "any"), tests=(), answers=["none"])
    corners = list(itertools.product(*ranges.values()))
    # The two that have no ensembles are quick enough to try at every corner.
    for corner in corners if len(corners) == 16 else (corners[0], corners[-1]):
        fixed = {key: (value, value) for key, value in zip(ranges, corner, strict=True)}
        monkeypatch.setattr(course, "parameters", lambda *a, fixed=fixed, **_: real(*a, **fixed))
        assert not failures(notebook(name, str(corner)), PERSONAL[name]), fixed


def test_every_student_gets_a_river_with_all_three_kinds_of_reach():
    setup = "".join(cells_of(notebook("anderson2018", "any"))["setup"]["source"])
    space, rivers = {}, set()
    exec(setup.split("\nmine, river =")[0], space)
    for space["STUDENT_ID"] in map(str, range(300)):
        river = space["my_river"]()
        assert {links for _, links in river.degree} == {1, 2, 3}
        rivers.add(tuple(space["drains_into"](river)))
    assert len(rivers) == 300


def answered(name, cell, code):
    content = notebook(name, "s1")
    cells_of(content)[cell]["source"] = code
    return content


@pytest.mark.parametrize(
    ("name", "cell", "test", "code"),
    [
        (
            "holland2008",
            "clusters_code",
            "q2_clusters",
            "import xarray as xr\nfrom metabook.classify import correlation_clusters as f\n"
            "count_clusters = lambda x: int(f(xr.DataArray(x, None, ['time', 'patch'])).max()) + 1",
        ),
        (
            "pedersen2016",
            "jacobian_code",
            "q3_jacobian",
            "def jacobian(x, b, c):\n"
            "    return mb.Tritrophic(b).jacobian(x) - np.diag([0, 0, 2 * c * x[2]])",
        ),
        (
            "lawton2024",
            "growth_code",
            "q2_growth",
            "growth_rate = stability.master_stability",
        ),
    ],
)
def test_wrapping_the_package_is_refused_by_the_visible_check(name, cell, test, code, failures):
    content = answered(name, cell, code)
    check = cells_of(content)[test]
    check["source"] = cells_of(notebook(name, "s1", blank=True))[test]["source"]
    assert "Write this one yourself" in failures(content, [test], [cell])[test]


OTHER_METHODS = {
    ("holland2008", "clusters_code", "q2_clusters q2_chains"): """
from scipy.cluster.hierarchy import fcluster, linkage
def count_clusters(prey, threshold=0.999):
    return fcluster(linkage(prey.T, "single", "correlation"), 1 - threshold, "distance").max()
""",
    ("holland2008", "swap_code", "q4_degrees q4_connected"): """
def swap_links(graph, swaps, rng):
    while swaps:
        trial = nx.double_edge_swap(graph.copy(), seed=int(rng.integers(10**9)))
        if nx.is_connected(trial):
            graph, swaps = trial, swaps - 1
    return graph
""",
    ("anderson2018", "partition_code", "q4_partition"): """
def partition(x):
    table = pd.DataFrame(x)  # pandas divides by n - 1.
    local, regional = table.std().sum(), table.sum(axis=1).std()
    return [local / table.mean().sum(), regional / table.mean().sum(), regional**2 / local**2]
""",
    ("pedersen2016", "jacobian_code", "q3_jacobian"): """
def jacobian(state, beta, crowding):
    f = lambda x: np.array(Territorial(beta, crowding).rates(*x))
    return np.transpose([(f(state + h) - f(state - h)) / 2e-5 for h in 1e-5 * np.eye(3)])
""",
    ("lawton2024", "band_code", "q3_band q3_ill_posed"): """
from scipy.linalg import eigvals
def unstable_band(P, C):
    roots = sorted(k.real for k in eigvals(P, C) if k.imag == 0 and k.real > 0)
    return [*roots, float("inf")][:2] if roots else None
""",
    ("keitt1997", "mixed_code", "q3_density"): """
def mixed_density(d, c):
    full = 1.0
    for _ in range(20_000):
        full += full * ((1 - d) * c * (1 - full) - d)
    return round(full, 6)
""",
    ("capstone", "rule_code", "q3_compare"): """
def compare(a, b):
    dice = np.random.default_rng(0)
    draws = dice.choice(b, (1000, len(b))).mean(1) - dice.choice(a, (1000, len(a))).mean(1)
    return b.mean() - a.mean(), *np.quantile(draws, [0.025, 0.975])
""",
}


@pytest.mark.parametrize("case", OTHER_METHODS, ids=lambda case: case[1])
def test_other_correct_methods_pass(case, failures):
    name, cell, tests = case
    content = answered(name, cell, OTHER_METHODS[case])
    assert not failures(content, tests.split(), ["model_code", cell])
