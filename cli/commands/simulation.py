"""Commands that simulate the Verilog: demo, verify and compare."""

import dataclasses
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, NoReturn

from typer import Exit

from ... import gen
from ... import sim as rtl
from ...base.output import write_file
from ...base.seeds import check_seed
from ...gen.folder import MANIFEST
from ...golden import InputError
from ...sim import Comparison, Mismatch
from ...sim.points import points_of
from ...sim.results.rows import ResultsFile
from ...sim.rtl.compare import limited
from ...sim.rtl.line_rate import Backlog
from ..support import flags, kinds
from ..support.design_options import DesignOptions
from ..support.display import print_json, print_notes, print_table, show_progress, show_warnings
from ..support.flags import as_typed, chosen_alphas, option, output_option
from ..support.hardware_files import design_files
from ..support.interrupts import reporting
from ..support.outputs import Output, check_outputs
from ..support.word_input import InputOptions, decoder_frames, read_words, word_file

_DEMO_ALPHAS, _DEMO_MINUTES = (0.02, 0.06, 0.08), 1.0
_DEFAULT_SIM = "icarus; verilator, if installed, where Icarus would need over 3 minutes"


def demo(
    output: Annotated[Path, output_option("DIR")] = Path("faid-demo"),
    seed: flags.Seed = 1,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Generate the default core, simulate it in Icarus beside the model, and write its report."""
    from ...sim.plot import save_figure
    from ...sim.report import make_report, report_page
    from ...sim.report.figures import error_rate_figure

    config, plot, page = gen.CoreConfig(), output / "fer.png", output / "report.html"
    shown = Output(plot, kinds.IMAGE), Output(page, kinds.REPORT)
    check_outputs(*design_files(output, config), *shown, force=force)
    check_seed(seed)
    with show_progress() as progress:
        verilog, manifest, *_ = gen.generate(config, progress=progress).write(output, force=force)
        settings = {"minutes": _DEMO_MINUTES, "sim": "icarus", "seed": seed}
        stored = output if len([*output.glob(f"*{MANIFEST}")]) == 1 else manifest
        found = make_report(stored, _DEMO_ALPHAS, **settings, progress=progress)
        write_file(page, report_page(found))
        save_figure(error_rate_figure(found), plot)
    files = {"verilog": str(verilog), "plot": str(plot), "report": str(page)}
    if points := found.rtl.comparisons:
        _print_comparisons(points, as_json, seed=seed, **files)
    _exit_on_mismatch(points, DesignOptions())
    if found.mismatches:
        raise rtl.CoreFault(f"the RTL differs from the golden model; {page} says on which frames")


def verify(
    options: DesignOptions,
    files: InputOptions,
    sim: Annotated[str | None, option("icarus|verilator", "The simulator.", _DEFAULT_SIM)] = None,
    frames: Annotated[int, option("F", "Random frames in back_to_back.")] = 60,
    words: Annotated[str | None, option("FILE", "Send these words too.")] = None,
    only: Annotated[str | None, option("SCENARIO", "Run just this one.")] = None,
    waveform: flags.Waveform = None,
    seed: flags.Seed = 1,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Run the cocotb bench on a core's Verilog. Exits with 1 on a mismatch.

    With an encoder, it tests that too, and then encoder, channel and decoder in a row. Those are
    three simulations, and a waveform is of the first that fails, or else of the last.

    JSON keys: `frames`, `mismatches`, `sim`, `scenarios` and `coverage`, which counts only frames
    that came back right. In it, `table_entries_used` of the `table_entries` were read, and
    `unused_entries` lists the rest by rule, m1 and m2. Off column weight 3, m1 and m2 are a message
    and the answer on the same edge, and `entries` says which is counted. `iterations`, `converged`,
    `failed`, `misframed` and `erased` count frames. `input_stalls` and `output_stalls` count cycles
    with tvalid and no tready, `input_gaps` cycles without tvalid inside a frame, and `busy_resets`
    resets of a core that held a frame. `corrected_by_rule` counts the frames that converged under
    each rule in turn, and `rules_without_word` lists the rules, from 1, that were never seen to
    succeed because no word was found for them. With --soft-bits, `soft_reads` counts frames, and
    `soft_weights_used` of the rules' `soft_weights` were seen. `punctured_ties` counts the frames
    that rest on a tie at a punctured bit.
    """
    if words is None and files.given():
        raise InputError(f"{as_typed(**files.given())} describes a file of words; add --words")
    reads = [*options.files(), word_file(words)]
    check_outputs(Output(waveform, kinds.WAVEFORM), reads=reads, force=force)
    design = options.load()
    own = {}
    if words is not None:
        form = decoder_frames(design.config.spec, syndrome=design.config.syndrome)
        given = read_words(words, form, files.layout(form, options))
        own["words"], own["reliabilities"], own["syndromes"] = form.split(given)
    settings = {"sim": sim, "frames": frames, "seed": seed, "only": only}
    with show_warnings(), show_progress() as progress:
        result = rtl.verify(design, **settings, **own, waveform=waveform, progress=progress)
    totals = {"frames": result.frames, "mismatches": result.mismatches}
    if as_json:
        print_json({**totals, "seed": seed, **dataclasses.asdict(result)})
    else:
        rows = [
            (s.name, s.frames, len(s.mismatches), "pass" if s.passed else "FAIL")
            for s in result.scenarios
        ]
        passed = all(scenario.passed for scenario in result.scenarios)
        rows.append(("all", result.frames, result.mismatches, "pass" if passed else "FAIL"))
        print_table(("scenario", "frames", "mismatches", "result"), rows)
        print(*result.coverage.lines(), sep="\n")
        print_notes({"sim": result.sim, "seed": seed})

    for failed in (scenario for scenario in result.scenarios if not scenario.passed):
        cause = failed.fault or "the RTL differs from the golden model"
        again = settings | {"sim": result.sim, "only": failed.name}
        replay = f"faid verify {as_typed(**again, words=words, **files.given())}"
        _fail(f"{failed.name}: {cause}", next(iter(failed.mismatches), None), replay, options)


def compare(
    options: DesignOptions,
    alpha: flags.Alphas = "0.06",
    ebn0: flags.Ebn0 = None,
    frames: Annotated[int, option("F", "Frames at each alpha.")] = 200,
    sim: Annotated[
        str | None,
        option("icarus|verilator", "The simulator.", f"{_DEFAULT_SIM}, or above 1000 frames"),
    ] = None,
    idle: Annotated[float, option("SHARE", "Cycles with no input offered.")] = 0,
    stall: Annotated[float, option("SHARE", "Cycles with no output taken.")] = 0,
    line_rate: Annotated[
        float | None, option("BITS", "Bits a cycle of a source that cannot be stalled.")
    ] = None,
    max_iterations: Annotated[
        int | None, option("N", "The run-time limit for each rule.", "the generated limit")
    ] = None,
    save: Annotated[
        Path | None, option("CSV", "Add the RTL's counts to this file, for faid plot.")
    ] = None,
    plot: Annotated[
        Path | None, option("IMAGE", "Plot both FERs in this .png, .pdf or .svg file.")
    ] = None,
    seed: flags.Seed = 1,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Send the same noisy frames through Verilog and golden model. Exits with 1 on a mismatch.

    With --soft-bits the channel is the soft one. A core that takes syndromes gets random words in
    place of codewords. After a mismatch, --save adds nothing.

    JSON keys: `sim`, and `points`, each with `alpha`, `frames`, `rtl_errors`, `golden_errors`,
    `mismatches`, `cycles` and `iteration_counts`, the frames that took each number. With
    --line-rate, each also has `buffer_frames`, the input buffer that the source needed, and
    `falls_behind`, which says that this grows with --frames.
    """
    alphas = chosen_alphas(alpha, ebn0, options.load_code)
    if plot is not None:
        _check_plot(plot, alphas)
    outputs = Output(save, kinds.RESULTS), Output(plot, kinds.IMAGE)
    check_outputs(*outputs, reads=options.files(), force=force)
    design = options.load()
    results = None if save is None else ResultsFile(save)
    points: list[Comparison] = []

    def report(**notes: bool) -> None:
        spec = limited(design.config.spec, max_iterations)
        pairs, mismatches = [p.rows(spec, seed) for p in points], sum(p.mismatches for p in points)
        files = {"plot": str(plot)} if plot else {}
        _print_comparisons(points, as_json, seed=seed, **files, **notes)
        if results and mismatches:
            print(f"Nothing is added to {save}, because the RTL has mismatches.", file=sys.stderr)
        elif results:
            for row, _ in pairs:
                if row not in results.rows:
                    results.append(row)
        if plot and any(point.alpha for point in points):
            from ...sim.plot import plot_curves

            rows = [row for pair in pairs for row in reversed(pair)]
            plot_curves(points_of(rows), plot, title=f"{spec.code.name}: {mismatches} mismatches")

    with reporting(points, report), show_warnings(), show_progress() as progress:
        settings = {"sim": sim, "idle": idle, "stall": stall, "seed": seed}
        settings |= {"line_rate": line_rate, "max_iterations": max_iterations}
        rtl.compare(design, alphas, frames, **settings, progress=progress, on_point=points.append)
    _exit_on_mismatch(points, options)


def _check_plot(path: Path, alphas: Sequence[float]) -> None:
    from ...sim.plot import image_format

    image_format(path)
    if not any(alphas):
        raise InputError("a plot has a logarithmic axis; give an --alpha above 0")


def _print_comparisons(points: Sequence[Comparison], as_json: bool, **notes: Any) -> None:
    notes = {"sim": points[0].sim, **notes}
    has_line = points[0].buffer_frames is not None
    if as_json:
        absent = () if has_line else Backlog._fields
        fields = (dataclasses.asdict(point).items() for point in points)
        print_json({"points": [{k: x for k, x in p if k not in absent} for p in fields], **notes})
        return
    heads = "alpha", "frames", "RTL errors", "golden errors", "RTL FER", "golden FER"
    rows = []
    for p in points:
        errors = p.rtl_errors, p.golden_errors
        rates, cycles = [f"{count / p.frames:.2e}" for count in errors], p.cycles / p.frames
        buffer = [f"{p.buffer_frames:.2f}{', growing' * bool(p.falls_behind)}"] if has_line else []
        rows.append((p.alpha, p.frames, *errors, *rates, p.mismatches, f"{cycles:.2f}", *buffer))
    print_table((*heads, "mismatches", "cycles a frame", *["buffer frames"] * has_line), rows)
    print_notes(notes)


def _exit_on_mismatch(points: Sequence[Comparison], options: DesignOptions) -> None:
    for point in points:
        if mismatch := point.first_mismatch:
            failure = f"alpha {point.alpha}: the RTL differs from the golden model"
            replay = f"echo {mismatch.word} | faid decode - --engine {point.sim}"
            _fail(failure, mismatch, replay, options)


def _fail(failure: str, mismatch: Mismatch | None, replay: str, options: DesignOptions) -> NoReturn:
    """Show a failure and the command that replays it, and exit with 1."""
    lines = [failure]
    if mismatch:
        lines += [f"  received  {mismatch.word}", f"  golden    {mismatch.golden}"]
        lines += [f"  RTL       {mismatch.rtl}"]
    replay += f" {as_typed(waveform='mismatch.vcd', **options.given())}"
    print(*lines, "Replay it with a waveform:", f"  {replay}", sep="\n", file=sys.stderr)
    raise Exit(1)
