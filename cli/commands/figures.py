"""Commands that draw error rates: plot and paper."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from ...sim.plot import plot_curves
from ...sim.points import Point, points_of
from ...sim.results.estimates import Estimate
from ...sim.results.saved import read_saved
from ..support import flags, kinds
from ..support.display import print_json, print_notes, show_progress
from ..support.flags import option, output_option
from ..support.interrupts import reporting
from ..support.outputs import Output, check_outputs
from ..support.rate_tables import as_dicts, print_estimates, print_points, warnings_of


def plot(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Files that --save wrote.")],
    output: Annotated[Path, output_option("IMAGE", "A .png, .pdf or .svg file.")],
    title: Annotated[str | None, option("TEXT", "The plot's title.", "the code's name")] = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Draw FER curves with their 95 % intervals, and print the points.

    Each matrix has a panel, and runs with different seeds add up. Two names share a panel if one
    decoder has run under both, or if the matrix is built in. Where one name has stood for several
    rules, each is marked with the start of its hash.

    JSON keys: `points` as in faid fer, `estimates` as in faid floor, `warnings` and `plot`.
    """
    check_outputs(Output(output, kinds.IMAGE), reads=files, force=force)
    rows, estimates = read_saved(files)
    points = points_of(rows)
    plot_curves([*points, *estimates], output, title=title)
    if as_json:
        print_json({**_listed(points, estimates), "plot": str(output)})
    else:
        _print_both(points, estimates, "source")
        print(f"plot: {output}")


def paper(
    output: Annotated[Path, output_option("DIR", "Where to write, and resume from.")] = Path(
        "faid-paper"
    ),
    minutes: Annotated[
        float, option("M", "CPU time of each curve, saved runs included; 0 redraws.")
    ] = 30,
    code: Annotated[
        list[str] | None, option("CODE", "Run only this code's curves; repeats.")
    ] = None,
    decoder: Annotated[
        list[str] | None, option("NAME", "Run only this decoder's curves; repeats.")
    ] = None,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    seed: flags.Seed = 1,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Redraw the four FER figures of the FAID paper (arXiv 1207.4800).

    It writes counts.csv, estimates.json and a PNG for each code. A third of a curve's time goes to
    its estimates, which stop early at 20,000 failing words and are left out if they would have
    under a second. The counts run from high alpha to low. A point stops at 200 errors, or at half
    of the time that is left; one with under 10 errors by then takes the other half too, and ends
    the curve.
    """
    from ...sim.fer.paper import COUNTS_FILE, ESTIMATES_FILE, FIGURES, figure_estimates, reproduce

    figures = (Output(output / f"{name}.png", kinds.IMAGE) for name in FIGURES)
    counts, floors = output / COUNTS_FILE, Output(output / ESTIMATES_FILE, kinds.ESTIMATES)
    check_outputs(Output(counts, kinds.RESULTS), floors, *figures, force=force)
    points: list[Point] = []

    def report(**notes: bool) -> None:
        shown, files = (points, [counts]) if notes else result
        estimates = [] if notes else figure_estimates(output)
        if as_json:
            names = list(map(str, files))
            print_json({**_listed(shown, estimates), "files": names, "seed": seed, **notes})
        else:
            _print_both(shown, estimates)
            print(*(f"wrote: {file}" for file in files), sep="\n")
            print_notes({"seed": seed, **notes})

    with reporting(points, report), show_progress() as progress:
        curves = {"minutes": minutes, "codes": code or (), "decoders": decoder or (), "seed": seed}
        workers = {"jobs": jobs, "scheduler": scheduler}
        result = reproduce(output, **curves, **workers, progress=progress, on_point=points.append)


def _listed(points: list[Point], estimates: list[Estimate]) -> dict[str, Any]:
    """List counts and estimates under separate JSON keys, so that no script can mix them up."""
    listed = {"points": as_dicts(points), "estimates": as_dicts(estimates)}
    return listed | {"warnings": warnings_of(estimates)}


def _print_both(points: list[Point], estimates: list[Estimate], *labels: str) -> None:
    if points or not estimates:
        print_points(points, "code", *labels)
    if points and estimates:
        print()
    if estimates:
        print_estimates(estimates, "code")
