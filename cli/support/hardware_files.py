"""The files that the hardware commands write, each with its kind."""

import hashlib
from pathlib import Path

from ...gen import CoreConfig, Design
from ...gen.board.boards import Board
from ...gen.emit.seal import TOOL_FLOW, objection
from ...gen.emit.vectors import vector_names
from ...gen.folder import replaced_files
from .kinds import binary, kind, marked
from .outputs import FileKind, Output

_NETLIST = marked("a netlist", r'"creator": "Yosys')
_BITSTREAM = binary("a bitstream", rb"\A\xff\x00.*(\xff\xff\xbd\xb3|\x7e\xaa\x99\x7e)")
_TOOL_FILES = {
    "yosys.log": marked("a log of Yosys", r"Yosys Open SYnthesis|yosys\.ys"),
    "cells.json": _NETLIST,
    "netlist.json": _NETLIST,
    "nextpnr.log": marked("a log of nextpnr", r"(?m)^(Info|Warning|ERROR): "),
    "report.json": marked("a report of nextpnr", r'"critical_paths":'),
}


def design_files(folder: Path, config: CoreConfig, design: Design | None = None) -> list[Output]:
    """List what `Design.write` replaces or deletes. A `design` may return to its own folder."""
    files = replaced_files(
        folder, config, (design.verilog, design.encoder_verilog) if design else ()
    )
    return [Output(path, _sealed(config.name), text) for path, text in files.items()]


def vector_outputs(folder: Path, config: CoreConfig) -> list[Output]:
    """List a design's vectors. Their header has the checksum of each of the others."""
    header, *others = (folder / name for name in vector_names(config))

    def is_listed(path: Path) -> bool:
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        return f"{digest}  {path.name}".encode() in header.read_bytes()

    listed = kind(f"as {header.name} lists it", is_listed)
    return [Output(header, _sealed(config.name)), *(Output(path, listed) for path in others)]


def synthesis_files(folder: Path, name: str) -> list[Output]:
    return _flow_files(folder, f"{name}__copy.v", f"{name}__harness.v")


def board_files(folder: Path, design: Design, board: Board) -> list[Output]:
    name, work, toolchain = design.config.name, folder / "work", board.toolchain
    parts = (f"{name}{part}.v" for part in ("", "__tester", "__board", "__pll"))
    return [
        *design_files(folder, design.config, design),
        *(Output(place / f"{name}.{toolchain.bitstream}", _BITSTREAM) for place in (folder, work)),
        Output(work / f"layout.{toolchain.layout}", marked("a layout", r"(?m)^\.device ")),
        *_flow_files(work, board.constraints.name, *parts),
    ]


def _flow_files(folder: Path, *sources: str) -> list[Output]:
    kinds = dict.fromkeys([*sources, "yosys.ys"], _sealed(TOOL_FLOW)) | _TOOL_FILES
    return [Output(folder / file, its_kind) for file, its_kind in kinds.items()]


def _sealed(owner: str) -> FileKind:
    """Make a kind of generated file that is replaced only if nobody has edited it."""
    return FileKind(lambda path: objection(path, owner))
