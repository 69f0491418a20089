"""Commands that make hardware: generate and synth."""

import dataclasses
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from ... import gen
from ...gen import synthesise
from ...gen.design import core_source
from ...gen.emit.companions import DEFAULT_CLOCK_MHZ, check_clock
from ...gen.synth.fit import check_fit
from ...gen.synth.record import record_synthesis
from ...gen.synth.targets import find_target
from ...golden import InputError
from ...sim.rtl.throughput import measure_throughput
from ..support import flags
from ..support.design_options import DesignOptions
from ..support.display import print_json, print_result, print_warnings, show_progress
from ..support.flags import DEFAULT_TARGET, TARGET_NAMES, chosen_alphas, option, output_option
from ..support.hardware_files import design_files, synthesis_files
from ..support.options import CoreOptions
from ..support.outputs import check_outputs
from ..support.throughput import ThroughputOptions


def generate(
    output: Annotated[Path, output_option("DIR")],
    options: CoreOptions,
    choice: ThroughputOptions,
    clock_mhz: Annotated[
        float | None,
        option("MHZ", "For the constraint files.", "100, or what --throughput expects"),
    ] = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Write a core as Verilog, with its manifest, constraints, testbench, FuseSoC file and C model.

    With --throughput and --alpha, it chooses the architecture and the parallelism itself. An --arch
    or --width that you give is kept.

    It replaces an earlier design of the same name, encoder included, unless a file was edited.

    JSON keys: `files`. With --throughput, also `arch`, `parallelism`, `width`, `target`, `alpha`,
    `seed` and `expected`.
    """
    # These two options name the files, so the check need not wait for the search for auto.
    files = design_files(output, gen.CoreConfig(**options.given("name", "encoder")))
    check_outputs(*files, reads=options.files(), force=force)
    if sizing := choice.sizing(options, clock_mhz):
        config, clock_mhz = sizing.config, sizing.clock_mhz
    else:
        clock_mhz = check_clock(DEFAULT_CLOCK_MHZ if clock_mhz is None else clock_mhz)
        config = options.advised_config()
    with show_progress() as progress:
        design = gen.generate(config, progress=progress)
        progress("Writing the testbench", None)
        paths = design.write(output, clock_mhz=clock_mhz, force=force)
    if as_json:
        print_json({"files": list(map(str, paths)), **(choice.report(sizing) if sizing else {})})
        return
    if sizing:
        choice.explain(sizing)
    print(*paths, sep="\n")


def synth(
    options: DesignOptions,
    target: Annotated[str, option("FPGA", TARGET_NAMES)] = DEFAULT_TARGET,
    clock_mhz: Annotated[
        float | None, option("MHZ", "Exit with 1 if the routed core is slower.")
    ] = None,
    route: Annotated[bool, Option(help="Place and route, where the target allows.")] = True,
    alpha: Annotated[float, option("A", "Raw bit error rate for the throughput.")] = 0.01,
    ebn0: flags.SingleEbn0 = None,
    output: Annotated[Path | None, output_option("DIR", "Keep the logs and netlist.")] = None,
    seed: flags.Seed = 1,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Report a core's cells, routed Fmax and throughput. xc7 is synthesised, not routed.

    With --encoder, it measures the encoder alone. With --design, the result is kept in the
    design's folder, for faid report.

    JSON keys: `luts`, `ffs`, `brams`, `fmax_mhz`, `timing_met`, `bits_per_cycle` and
    `throughput_gbps`. On xc7, `luts` includes inverters, shift registers and distributed RAM,
    `brams` counts 18 Kb halves, and `lut_levels` is the most LUTs on a path between registers.
    """
    (alpha,) = chosen_alphas(alpha, ebn0, options.load_code)
    if clock_mhz is not None and not route:
        raise InputError("--clock-mhz is checked by routing; leave out --no-route")
    encoder = options.encoder
    if route and options.design is None and not encoder:
        # Merely generating a parallel core for a long code takes a while, and so may shortening it.
        options.check_limits(decoder=True, encoder=False)
        check_fit(options.config(), target)
    find_target(target)
    design = options.load_encoder() if encoder else options.load()
    half = core_source(design, encoder=encoder)
    if output is not None:
        files = synthesis_files(output, half.interface.name)
        check_outputs(*files, reads=options.files(), force=force)
    with show_progress() as progress:
        both = {"encoder": encoder, "seed": seed, "progress": progress}
        result = synthesise(design, target, clock_mhz=clock_mhz, route=route, folder=output, **both)
        flow = measure_throughput(design, alpha, **both)
    if options.design is not None:
        try:
            record_synthesis(options.manifest[1][0], half, result, seed=seed, clock_mhz=clock_mhz)
        except InputError as error:  # a design may be read-only, and the result is still of use
            print_warnings([f"the result is not kept for faid report: {error}"])
    fmax = result.fmax_mhz
    bits_per_cycle = design.config.spec.code.sent_bits * flow.frames / flow.cycles
    gbps = fmax and bits_per_cycle * fmax / 1000
    met = None if fmax is None or clock_mhz is None else fmax >= clock_mhz

    rate = f"{bits_per_cycle:.4g} coded bits a cycle" + f" at alpha {alpha}" * (not encoder)
    fields = {
        **({"core": half.interface.name} if encoder else {}),
        "target": f"{target}, {'routed' if fmax else 'synthesised, not routed'}",
        "logic cells" if fmax else "LUTs": result.luts,
        "flip-flops": result.ffs,
        "block RAMs": result.brams,
        **({} if result.lut_levels is None else {"LUT levels": result.lut_levels}),
        "Fmax": fmax and f"{fmax} MHz",
        "simulated": f"{rate}, over {flow.frames:,} frames",
        "throughput": gbps and f"{gbps:.3g} Gb/s coded",
        **({} if met is None else {f"meets {clock_mhz:g} MHz": met}),
        "seed": seed,
    }
    rates = {"alpha": alpha, "bits_per_cycle": bits_per_cycle, "throughput_gbps": gbps}
    notes = {"timing_met": met, "seed": seed, "core": half.interface.name}
    print_result(dataclasses.asdict(result) | rates | notes, fields, as_json)
    if met is False:
        raise Exit(1)
