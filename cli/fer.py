"""Commands that measure and draw error rates: fer, plot and paper."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

from . import kinds
from .display import print_json, print_notes, print_table, show_progress
from .interrupts import reporting
from .options import (
    DEFAULT_RULE,
    Alphas,
    CodeOptions,
    Force,
    Jobs,
    Json,
    Seed,
    files_among,
    parse_alphas,
    with_option_groups,
)
from .outputs import Output, check_outputs

if TYPE_CHECKING:
    from ..sim.reports.points import Point

app = Typer()
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]


@app.command()
@with_option_groups
def fer(
    options: CodeOptions,
    alpha: Alphas,
    decoder: Annotated[
        list[str] | None,
        Option(
            "--decoder",
            "--rule",
            metavar="RULE|RIVAL",
            help=f"Repeat it for several.  [default: {DEFAULT_RULE}]",
        ),
    ] = None,
    iterations: Annotated[int, Option(metavar="N", help="Iteration limit of each rule.")] = 100,
    errors: Annotated[int | None, Option(metavar="E", help="Stop at this many errors.")] = None,
    frames: Annotated[int | None, Option(metavar="F", help="Stop at this many frames.")] = None,
    seconds: Annotated[float | None, Option(metavar="T", help="Stop at this CPU time.")] = None,
    save: Annotated[
        Path | None, Option(metavar="CSV", help="Add counts to this file, and resume from it.")
    ] = None,
    failures: Annotated[
        Path | None, Option(metavar="WORDS", help="Save failing words and their trapping sets.")
    ] = None,
    keep: Annotated[int, Option(metavar="K", help="Failing words to save at each point.")] = 100,
    engine: Annotated[str, Option(metavar="fast|golden", help="What runs a FAID.")] = "fast",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    seed: Seed = 1,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Measure frame error rates by Monte Carlo.

    Each point stops at the first limit that it reaches; with none given, at 100 errors.
    """
    from ..golden.catalogue import default_rule
    from ..sim.fer import FailureFile, Limits, Task, load_decoder, measure
    from ..sim.fer.workers import check_workers
    from ..sim.reports.results import ResultsFile
    from ..sim.rivals.rival import is_rival

    alphas, code = dict.fromkeys(parse_alphas(alpha)), options.load_code()
    limits = Limits(errors=errors, frames=frames, seconds=seconds)
    names = decoder or [default_rule(code)]
    decoders = {name: load_decoder(name, code=code, iterations=iterations) for name in names}
    tasks = [
        Task(decoder=decoder, name=name, alpha=alpha, seed=seed, engine=engine)
        for name, decoder in decoders.items()
        for alpha in alphas
    ]
    check_workers(jobs, scheduler)
    check_outputs(
        Output(save, kinds.RESULTS),
        Output(failures, kinds.FAILURES),
        reads=[*options.files(), *files_among(*(name for name in names if not is_rival(name)))],
        force=force,
    )
    kept = None if failures is None else FailureFile(failures, code, keep=keep)
    results = None if save is None else ResultsFile(save)
    points: list[Point] = []

    def report(**notes: bool) -> None:
        censuses = (kept.census(task) if kept else {} for task in tasks[: len(points)])
        sets = [{f"{a},{b}": count for (a, b), count in each.items()} for each in censuses]
        if as_json:
            pairs = zip(_as_dicts(points), sets, strict=True)
            listed = [point | {"trapping_sets": found} if kept else point for point, found in pairs]
            print_json({"points": listed, "seed": seed, **notes})
            return
        _print_points(points)
        for point, found in zip(points, sets, strict=True):
            if found:
                census = ", ".join(f"({name}) {count}" for name, count in found.items())
                print(f"trapping sets of {point.decoder} at {point.alpha:g}: {census}")
        print_notes({"seed": seed, **notes})

    with reporting(points, report), show_progress() as progress:
        measure(
            tasks,
            limits,
            jobs=jobs,
            scheduler=scheduler,
            save=results,
            failures=kept,
            progress=progress,
            on_point=points.append,
        )


@app.command()
def plot(
    files: Annotated[list[Path], Argument(metavar="CSV...", help="Files that --save wrote.")],
    output: Annotated[
        Path, Option("--output", "-o", metavar="IMAGE", help="A .png, .pdf or .svg file.")
    ],
    title: Annotated[str | None, Option(metavar="TEXT", help="[default: the code's name]")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Draw FER curves with their 95 % intervals, and print the points."""
    from ..sim.reports.plot import plot_curves
    from ..sim.reports.points import points_of
    from ..sim.reports.results import read_rows

    check_outputs(Output(output, kinds.IMAGE), reads=files, force=force)
    points = points_of(row for file in files for row in read_rows(file))
    plot_curves(points, output, title=title)
    if as_json:
        print_json({"points": _as_dicts(points), "plot": str(output)})
    else:
        _print_points(points, "code", "source")
        print(f"plot: {output}")


@app.command()
def paper(
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="Where to write, and resume from.")
    ] = Path("faid-paper"),
    minutes: Annotated[
        float, Option(metavar="M", help="CPU time of each curve, saved runs included; 0 redraws.")
    ] = 30,
    code: Annotated[
        list[str] | None, Option(metavar="CODE", help="Run only this code's curves; repeats.")
    ] = None,
    decoder: Annotated[
        list[str] | None, Option(metavar="NAME", help="Run only this decoder's curves; repeats.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    seed: Seed = 1,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Redraw the four FER figures of the FAID paper (arXiv 1207.4800)."""
    from ..sim.fer.paper import FIGURES, counts_file, figure_file, reproduce

    figures = (Output(figure_file(output, name), kinds.IMAGE) for name in FIGURES)
    check_outputs(Output(counts_file(output), kinds.RESULTS), *figures, force=force)
    points: list[Point] = []

    def report(**notes: bool) -> None:
        shown, files = (points, [counts_file(output)]) if notes else result
        if as_json:
            names = list(map(str, files))
            print_json({"points": _as_dicts(shown), "files": names, "seed": seed, **notes})
        else:
            _print_points(shown, "code")
            print(*(f"wrote: {file}" for file in files), sep="\n")
            print_notes({"seed": seed, **notes})

    with reporting(points, report), show_progress() as progress:
        result = reproduce(
            output,
            minutes=minutes,
            codes=code or (),
            decoders=decoder or (),
            jobs=jobs,
            scheduler=scheduler,
            seed=seed,
            progress=progress,
            on_point=points.append,
        )


def _as_dicts(points: Sequence["Point"]) -> list[dict[str, Any]]:
    return [dataclasses.asdict(point) for point in points]


def _print_points(points: Sequence["Point"], *labels: str) -> None:
    counts, names = ("alpha", "frames", "errors", "undetected"), _decoder_names(points)
    print_table(
        (*labels, "decoder", *counts, "FER", "95 % interval", "BER", "mean iterations", "CPU s"),
        (
            (
                *(getattr(p, name) for name in labels),
                names[p],
                *(getattr(p, name) for name in counts),
                f"{p.fer:.2e}" if p.errors else f"< {p.high:.2e}",
                f"{p.low:.2e} to {p.high:.2e}" if p.errors else None,
                f"{p.ber:.2e}" if p.errors else None,
                f"{p.mean_iterations:.2f}",
                f"{p.seconds:.1f}",
            )
            for p in points
        ),
        keys=len(labels) + 2,
    )
    print_notes({f"{names[p]} on {p.code}": p.sum_rules for p in points if p.sum_rules})


def _decoder_names(points: Sequence["Point"]) -> dict["Point", str]:
    """One name, such as auto, may have stood for several rules. A plot marks them likewise."""
    meanings = Counter(key[:2] for key in {(p.code, p.decoder, p.sum_rules) for p in points})
    return {
        p: f"{p.decoder}, {p.curve[:7]}" if meanings[p.code, p.decoder] > 1 else p.decoder
        for p in points
    }
