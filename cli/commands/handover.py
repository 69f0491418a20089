"""Commands that hand a core over: report and vectors."""

import dataclasses
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit

from ...base.output import write_file, write_files
from ...gen.emit.vectors import vector_files
from ...gen.synth.record import synthesis_file
from ..support import flags, kinds
from ..support.design_options import DesignOptions, StoredCodeOptions
from ..support.display import print_fields, print_json, show_progress, show_warnings
from ..support.flags import chosen_alphas, option, output_option
from ..support.hardware_files import vector_outputs
from ..support.outputs import Output, check_outputs
from ..support.rate_tables import as_dicts, warnings_of

if TYPE_CHECKING:
    from ...sim.report import DesignReport


def report(
    design: Annotated[Path, option("DIR", "What faid generate wrote.")],
    output: Annotated[Path, output_option("FILE.html")],
    alpha: flags.Alphas = None,
    ebn0: flags.Ebn0 = None,
    minutes: Annotated[float, option("M", "The wall time to take.")] = 5,
    target_fer: Annotated[float, option("FER", "Find the alpha that meets this.")] = 1e-9,
    sim: Annotated[
        str | None, option("icarus|verilator", "The simulator.", "the one that gets more done")
    ] = None,
    seed: flags.Seed = 1,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Write a core's datasheet and error rates as one page. Exits with 1 on a mismatch.

    The RTL runs at the alphas that you give, and the software at others too, down to the target.
    Size and clock are those of any earlier faid synth --design. It takes longer than --minutes only
    where building the simulator, and a few frames of each kind, need that.

    JSON keys: `mismatches`; `points` and `estimates` as in faid plot; `comparisons`, which are the
    points of faid compare; `latency`, the simulated cycles of a `clean`, a `typical` (at the first
    alpha) and a `failing` frame; `runs`, the other streams through the RTL; `faults` of the stream
    protocol; `target`, with the `alpha` that meets it, or null, between `low` and `high`;
    `warnings`, `sim`, `seed` and `report`.
    """
    from ...sim.report import make_report, report_page

    stored = StoredCodeOptions(design=design)
    alphas = chosen_alphas(alpha, ebn0, stored.load_code)
    reads = [*stored.files(), synthesis_file(stored.manifest[1][0])]
    check_outputs(Output(output, kinds.REPORT), reads=reads, force=force)
    with show_warnings(), show_progress() as progress:
        settings = {"minutes": minutes, "target_fer": target_fer, "sim": sim, "seed": seed}
        found = make_report(design, alphas, **settings, progress=progress)
        progress("Drawing the page", None)
        write_file(output, report_page(found))
    if as_json:
        print_json(_as_json(found) | {"report": str(output)})
    else:
        print_fields(_summary(found) | {"seed": seed, "report": str(output)})
    if found.seconds > 60 * minutes:
        print(f"The report ran over, and took {found.seconds / 60:.1f} minutes.", file=sys.stderr)
    if found.mismatches:
        print(
            f"The RTL differs from the golden model; {output} says on which frames.",
            file=sys.stderr,
        )
        raise Exit(1)


def vectors(
    output: Annotated[Path, output_option("DIR")],
    options: DesignOptions,
    alpha: Annotated[float | None, option("A", "The raw bit error rate.")] = None,
    ebn0: flags.SingleEbn0 = None,
    frames: Annotated[int, option("F", "The number of frames.")] = 100,
    seed: flags.Seed = 1,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Write stimulus and expected results for $readmemh: a file for each port, a beat a line.

    The frames are random codewords that have passed the channel, and any encoder gets their
    messages. The first file is a Verilog header that states the number of lines in the others.

    JSON keys: `files` and `seed`.
    """
    (alpha,), config = chosen_alphas(alpha, ebn0, options.load_code), options.config()
    check_outputs(*vector_outputs(output, config), reads=options.files(), force=force)
    with show_progress() as progress:
        files = vector_files(config, alpha, frames, seed=seed, progress=progress)
    write_files(contents := {output / name: text for name, text in files.items()})
    if as_json:
        print_json({"files": list(map(str, contents)), "seed": seed})
    else:
        print(*contents, f"seed: {seed}", sep="\n")


def _latencies(found: "DesignReport") -> dict[str, int | None]:
    first = {run.kind: run.latency for run in reversed(found.rtl.runs)}
    return {kind: first.get(kind) for kind in ("clean", "typical", "failing")}


def _as_json(found: "DesignReport") -> dict[str, Any]:
    return {
        "mismatches": found.mismatches,
        "points": as_dicts(found.points),
        "estimates": as_dicts(found.estimates),
        "latency": _latencies(found),
        **dataclasses.asdict(found.rtl),
        "target": {"fer": found.target_fer, **found.curves[0].crossing._asdict()},
        "warnings": warnings_of(found.estimates),
        "seed": found.seed,
    }


def _summary(found: "DesignReport") -> dict[str, Any]:
    alpha = found.curves[0].crossing.alpha
    cycles = ", ".join(f"{x:,} {kind}" for kind, x in _latencies(found).items() if x is not None)
    return {
        "mismatches": f"{found.mismatches:,} in {found.rtl.frames:,} frames",
        f"FER {found.target_fer:g}": f"met at alpha {alpha:.3g}"
        if alpha
        else "not found in this time",
        "latency in cycles": cycles,
        "sim": found.rtl.sim,
    }
