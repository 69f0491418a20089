"""The flow that synthesises and routes a core, to measure its size and speed."""

from dataclasses import dataclass
from pathlib import Path

from amaranth.lib.wiring import In, Out

from ...base.processes import work_folder
from ...base.progress import Progress, silent
from ...base.seeds import check_seed
from ..config import CoreConfig
from ..design import Design, core_source
from ..emit.companions import DEFAULT_CLOCK_MHZ, check_clock, render
from ..emit.seal import write_flow_files
from ..interface import Interface
from ..stream.axis import port_members
from .depth import lut_levels
from .fit import check_fit
from .targets import Size, find_target
from .yowasp import map_to_cells, place_and_route


@dataclass(frozen=True, kw_only=True)
class Synthesis:
    """Holds the size and speed of a core, as the tools measured them.

    For a routed core `luts` is nextpnr's count of logic cells, and the counts include the
    harness that stands in for pins. Otherwise `fmax_mhz` is None, and `luts` is every LUT of
    Yosys's netlist, those used as memory included. `cells` is that netlist by cell type. A family
    that cannot be routed has `lut_levels`, the most LUTs on a path between registers.
    """

    target: str
    luts: int
    ffs: int
    brams: int
    fmax_mhz: float | None
    cells: dict[str, int]
    lut_levels: int | None = None


def synthesise(
    design: Design,
    target: str,
    *,
    encoder: bool = False,
    clock_mhz: float | None = None,
    route: bool = True,
    seed: int = 1,
    folder: str | Path | None = None,
    progress: Progress = silent,
) -> Synthesis:
    """Synthesise, then place and route where nextpnr can. `folder` keeps logs and the netlist.

    A core that is to be routed and does not fit raises InputError, if possible before any tool
    runs. With `route` off, a core of any size is synthesised. With `encoder`, the core is the
    design's encoder.
    """
    device, (config, core, verilog) = find_target(target), core_source(design, encoder=encoder)
    family = device.family
    clock_mhz = check_clock(DEFAULT_CLOCK_MHZ if clock_mhz is None else clock_mhz)
    check_seed(seed)
    # Under its own name, the copy could pass for part of a design in the same folder.
    sources, top = {f"{core.name}__copy.v": verilog}, core.name
    if route := route and family.placed_lut is not None:
        if not encoder:
            check_fit(config, target)
        sources[f"{top}__harness.v"], top = _harness(config, core), f"{top}__harness"

    with work_folder() as scratch:
        work = Path(folder or scratch)
        write_flow_files({work / name: text for name, text in sources.items()})
        cells = map_to_cells(family, list(sources), top, folder=work, progress=progress)
        luts, ffs, brams = family.count(cells)
        levels = None if family.placed_lut else lut_levels(work / "netlist.json", top)
        fmax_mhz = None

        def check_cells(logic_cells: int) -> None:
            check_fit(config, target, Size(logic_cells, brams), encoder=encoder)

        if route:
            check_cells(max(luts, ffs))
            options = [*device.options, "--freq", str(clock_mhz), "--seed", str(seed)]
            # Only packing shows how many flip-flops can share a cell with a LUT.
            luts, fmax_mhz = place_and_route(family, options, work, progress, on_packed=check_cells)
            fmax_mhz = round(fmax_mhz, 2)
    return Synthesis(
        target=target,
        luts=luts,
        ffs=ffs,
        brams=brams,
        fmax_mhz=fmax_mhz,
        cells=cells,
        lut_levels=levels,
    )


def _harness(config: CoreConfig, core: Interface) -> str:
    """Write a top module that feeds and drains the core's ports, so that it needs few pins."""
    used = {In: 0, Out: 0}
    connections = {}
    for port, member in port_members(core).items():
        bus, width = "inputs" if member.flow == In else "outputs", int(member.shape)
        connections[port] = f"{bus}[{used[member.flow]}+:{width}]"
        used[member.flow] += width
    sizes = {"input_bits": used[In], "output_bits": used[Out], "links": -(-used[Out] // 3)}
    return render("harness.v", config, core, connections=connections, **sizes)
