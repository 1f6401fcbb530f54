"""The command line: arguments in, messages out."""

import json
import sys
import textwrap
import warnings
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from metabook import __version__, studies

if TYPE_CHECKING:
    from metabook.claims import Finding

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

_STUDIES = f"One of {', '.join(studies.names())}."
StudyName = Annotated[str, typer.Argument(metavar="STUDY", help=_STUDIES)]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local processes.  [default: one for each core]")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
]


@app.callback(invoke_without_command=True)
def _options(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Replicate published papers on how space shapes ecological communities."""
    if version or context.invoked_subcommand is None:
        print(f"metabook {__version__}" if version else context.get_help())
        raise typer.Exit


@app.command("replicate")
def _replicate(
    study: StudyName,
    scale: Annotated[
        str, typer.Option(metavar="quick|paper", help="Under a minute, or the published design.")
    ] = "quick",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write.  [default: STUDY-SCALE]")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Random seed.  [default: the book's]")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run a study, and write its tables, figures and verdicts.

    If it is interrupted, the same command carries on.
    """
    chosen, out = studies.get(study), out or Path(f"{study}-{scale}")
    results = chosen.replicate(out, scale, seed=seed, workers=workers, scheduler=scheduler)
    _print_scorecard(chosen.citation, results.findings, results.report())
    if scale == "quick":
        print(f"Quick samples are small. For the full verdicts, see `metabook claims {study}`.")
    print(f"Tables, figures and verdicts are in {out}")


@app.command("claims")
def _claims(
    study: Annotated[
        str | None, typer.Argument(metavar="[STUDY]", help=f"{_STUDIES}  [default: all]")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list.")] = False,
) -> None:
    """Print the scorecard, computed from the paper-scale tables in the package."""
    chosen = [studies.get(name) for name in (studies.names() if study is None else [study])]
    if as_json:
        rows = [{"study": s.name, **finding.as_dict()} for s in chosen for finding in s.judge()]
        print(json.dumps(rows, indent=1))
        return
    for each in chosen:
        results = each.shipped()
        _print_scorecard(each.citation, each.judge(results), results.report())


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@app.command("simulate")
def _simulate(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Links, a matrix, reaches, sites or GraphML.")
    ],
    out: Annotated[Path | None, _option("DIR", "Where to write.  [default: NAME-results]")] = None,
    phi: Annotated[float, _option("X", "The predator's efficiency.")] = 5.0,
    theta: Annotated[float, _option("X", "The prey's self-regulation.")] = 0.3,
    eta: Annotated[float, _option("X", "The predator's death rate.")] = 1.0,
    dispersal: Annotated[float, _option("RATE", "Along each link, for both species.")] = 0.01,
    predator_dispersal: Annotated[float | None, _option("RATE", "If it differs.")] = None,
    drift: Annotated[float, _option("BIAS", "From -1 (all upstream) to 1 (all down).")] = 0.0,
    runs: Annotated[int, _option("N", "How many random starts.")] = 32,
    length: Annotated[float, _option("TIME", "How long each run lasts.")] = 5000,
    seed: Annotated[int, _option("N", "Random seed.")] = 0,
    kind: Annotated[str | None, _option("links|matrix|river|sites", "The file's layout.")] = None,
    columns: Annotated[str | None, _option("A,B", "The columns to read.")] = None,
    weight: Annotated[str | None, _option("NAME", "The column of weights.")] = None,
    unweighted: Annotated[bool, typer.Option("--unweighted", help="Ignore weights.")] = False,
    directed: Annotated[
        bool | None, typer.Option("--directed/--undirected", help="Whether links are one-way.")
    ] = None,
    transpose: Annotated[bool, typer.Option("--transpose", help="Reverse one-way links.")] = False,
    threshold: Annotated[float | None, _option("DISTANCE", "Link sites this near.")] = None,
    kernel: Annotated[float | None, _option("DISTANCE", "Weight by exp(-distance/this).")] = None,
    header: Annotated[
        bool | None, typer.Option("--header/--no-header", help="Whether row 1 holds names.")
    ] = None,
    sheet: Annotated[str | None, _option("NAME", "The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, _option("NAME", "A code page, such as cp1251.")] = None,
) -> None:
    """Run predators and prey on your own network, and write a table of patches and a map."""
    from metabook import _survey

    out = out or Path(f"{file.stem}-results")
    if file.resolve() in ((out / name).resolve() for name in ("patches.csv", "report.txt")):
        raise ValueError(f"the results would overwrite {file}; choose another --out")
    graph = _survey.read(
        file,
        kind=kind,
        columns=columns,
        weight=not unweighted and (weight or True),
        directed=directed,
        transpose=transpose,
        threshold=threshold,
        kernel=kernel,
        header=header,
        sheet=sheet,
        encoding=encoding,
    )
    print(graph.graph["report"], flush=True)
    summary = _survey.run(
        graph,
        out,
        parameters={"phi": phi, "theta": theta, "eta": eta},
        dispersal=(dispersal, dispersal if predator_dispersal is None else predator_dispersal),
        drift=drift,
        runs=runs,
        length=length,
        seed=seed,
    )
    print(f"{summary}\npatches.csv, map.png and report.txt are in {out}")


@app.command("copy")
def _copy(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")],
) -> None:
    """Copy out the chapters and assignments, overwriting nothing."""
    from metabook import course

    files = course.copy(folder)
    for path, outcome in files.items():
        if outcome == "kept":
            print(f"Kept your {path}, which differs from the book's.")
    tally = Counter(files.values())
    print(f"{tally['copied']} copied, {tally['same']} already there and {tally['kept']} kept.")
    if tally["kept"]:
        print("For a fresh copy of a file, rename yours and run this again.")
    print(f'To open them: jupyter lab "{folder}"')


Source = Annotated[
    Path | None, _option("DIR", "The instructors' notebooks.  [default: assignments/source]")
]


@app.command("release")
def _release(
    source: Source = None,
    out: Annotated[
        Path | None, _option("DIR", "Where to write.  [default: student, beside the source]")
    ] = None,
) -> None:
    """For instructors: make the students' copies of the assignments."""
    from metabook import course

    print(*course.release(source, out), sep="\n")


@app.command("grade")
def _grade(
    submissions: Annotated[Path, typer.Argument(metavar="DIR", help="The students' notebooks.")],
    out: Annotated[Path, _option("FILE", "The sheet of marks.")] = Path("grades.csv"),
    source: Source = None,
    timeout: Annotated[float, _option("SECONDS", "The limit for each cell.")] = 120,
) -> None:
    """For instructors: grade a folder of submissions into a CSV.

    This runs the students' code with your permissions, so use a spare account or a container.
    Type the written marks into the sheet, and run it again to add them up.
    """
    from metabook import course

    rows = course.grade(
        submissions, out, source=source, timeout=timeout, report=lambda s: print(s, flush=True)
    )
    for row in rows:
        if row["reason"]:
            print(f"{row['status'].capitalize()}: {row['file']}: {row['reason']}")
    tally = Counter(row["status"] for row in rows)
    print(f"{tally['graded']} graded, {tally['check']} to check, {tally['not graded']} not graded.")
    print(f"The marks are in {out}")
    if waiting := sum(row["status"] != "not graded" and not row.get("total") for row in rows):
        print(f"Written answers await marks in {waiting} of its rows. Each names a page to read.")


@app.command("refresh")
def _refresh(
    study: StudyName,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Just this experiment; repeatable.")
    ] = None,
    work: Annotated[
        Path, typer.Option(metavar="DIR", help="Where unfinished work is kept.")
    ] = Path("_build/sweeps"),
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """For maintainers: recompute the tables that ship in the package."""
    chosen = studies.get(study)
    chosen._refresh(work / study, only or (), workers=workers, scheduler=scheduler)
    print(f"{study} now ships {chosen.shipped().report()}")


def _print_scorecard(citation: str, findings: list["Finding"], report: str) -> None:
    def wrapped(text: str, first: str) -> str:
        return textwrap.fill(text, 100, initial_indent=first, subsequent_indent=" " * len(first))

    print(wrapped(citation, ""), end="\n\n")
    for finding in findings:
        claim = finding.claim
        print(wrapped(f"{claim.statement} ({claim.where})", f"{claim.name:5}{finding.verdict:16}"))
        for check in finding.checks:
            outcome = {True: "holds", False: "fails", None: "open"}[check.holds]
            line = f"{check.label}: {check.estimate} (claim: {check.wanted})"
            print(wrapped(line, f"{'':21}{outcome:6}"))
    tally = Counter(finding.verdict for finding in findings).most_common()
    print(f"\n{', '.join(f'{count} {verdict}' for verdict, count in tally)}; from {report}.")
    print("Brackets are 95% intervals.\n")


def main() -> None:
    """Run the command line. A fault in the input is one line, with no traceback."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # Greek letters, on a console that lacks them.
            stream.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"metabook: {message}\n"  # type: ignore[assignment]
    try:
        status = app(prog_name="metabook", standalone_mode=False)
    except (KeyboardInterrupt, typer.Abort):
        status = 130
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else error)
    except (ValueError, TypeError) as error:
        _fail(error)
    except Exception as error:
        if not hasattr(error, "format_message"):  # typer's usage errors have no public base class.
            raise
        _fail(error.format_message(), 2)
    if status == 130:
        resumes = sys.argv[1:2] != ["simulate"]
        _fail("interrupted" + "; the same command carries on from here" * resumes, 130)
    sys.exit(status)


def _fail(message: Any, status: int = 1) -> NoReturn:
    print(f"metabook: {' '.join(str(message).split())}", file=sys.stderr)
    sys.exit(status)
