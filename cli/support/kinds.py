"""The kinds of file that commands write, and how each is told from a user's own."""

import contextlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from .outputs import FileKind, Output

if TYPE_CHECKING:
    from ...gen import CoreConfig, Design
    from ...gen.board.boards import Board
    from ...golden.code import Indices

_HEAD_BYTES = 1 << 16


def _kind(name: str, recognises: Callable[[Path], object], *, resumes: bool = False) -> FileKind:
    def objection(path: Path) -> str | None:
        from ...golden import InputError

        with contextlib.suppress(InputError, OSError):
            if recognises(path):
                return None
        return f"exists and is not {name}"

    return FileKind(objection, resumes)


def _marked(name: str, mark: str) -> FileKind:
    """A kind of text file that has the pattern `mark` near its start."""
    return _kind(name, lambda path: re.search(mark, _head_text(path)))


def _binary(name: str, mark: bytes) -> FileKind:
    return _kind(name, lambda path: re.search(mark, _head(path), re.DOTALL))


def _sealed(owner: str) -> FileKind:
    """A kind of generated file that people may edit, and that is replaced only if unchanged."""
    from ...gen.emit.seal import objection

    return FileKind(lambda path: objection(path, owner))


def _head_text(path: Path) -> str:
    from ...formats.text import decode_text

    return decode_text(_head(path))


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _is_rules(path: Path) -> bool:
    from ...golden import load_rules

    return bool(load_rules(path))


def _is_results(path: Path) -> bool:
    from ...sim.results.rows import is_results

    return is_results(_head_text(path))


def _is_failures(path: Path) -> bool:
    from ...formats.text import read_text
    from ...sim.fer.failures import is_failures

    return is_failures(read_text(path))


def _jobs(name: str, format: str) -> FileKind:
    def recognises(path: Path) -> bool:
        from ...sim.results.job_file import holds_jobs

        return holds_jobs(_head_text(path), format)

    return _kind(name, recognises, resumes=True)


RULES = _kind("a rule file", _is_rules)
# A damaged file of these kinds is still of its kind: its reader names the fault, and --force does
# not empty it.
RESULTS = _kind("a results file", _is_results, resumes=True)
FAILURES = _kind("a file of failures", _is_failures, resumes=True)
ESTIMATES = _jobs("a file of estimates", "faid floor estimates")
CHECKPOINT = _jobs("a checkpoint", "faid guarantee checkpoint")
WAVEFORM = _marked("a waveform", r"\A\s*\$(date|version|timescale)\b")
TRACE = _binary("a trace", rb"\APK.{28}faid_trace_format")
LINES = _marked(
    "what encode or decode printed",
    # Only the start of the file is read, which may end anywhere in a line.
    r"\A([01]+( \d+ (ok|fail|erased)( \d+)?)?\n)*[01]*( \d*( [a-z]*( \d*)?)?)?\Z"
    r'|\A{"(frames|codewords|syndromes)": \[',
)
# A decoded file may hold anything, so none can be told from a user's own.
DECODED = _kind("known to be a copy that may be lost", lambda path: False)
# An example is made to be edited, so only one that is unchanged may be written again.
EXAMPLE = _kind("the example as faid wrote it", lambda path: False)
DAMAGED = _kind("a damaged file", lambda path: True)
# Matplotlib names itself at the start of a PNG or an SVG, and has its own second line in a PDF.
IMAGE = _binary("a plot", rb"\A(\x89PNG|<\?xml).*Matplotlib v|\A%PDF-1\.4\n%\xac\xdc \xab\xba")

_NETLIST = _marked("a netlist", r'"creator": "Yosys')
_BITSTREAM = _binary("a bitstream", rb"\A\xff\x00.*(\xff\xff\xbd\xb3|\x7e\xaa\x99\x7e)")
_TOOL_FILES = {
    "yosys.log": _marked("a log of Yosys", r"Yosys Open SYnthesis|yosys\.ys"),
    "cells.json": _NETLIST,
    "netlist.json": _NETLIST,
    "nextpnr.log": _marked("a log of nextpnr", r"(?m)^(Info|Warning|ERROR): "),
    "report.json": _marked("a report of nextpnr", r'"critical_paths":'),
}


def words(length: int) -> FileKind:
    """A file of nothing but words. A comment or a separator shows that faid did not write it."""

    def recognises(path: Path) -> bool:
        with path.open("rb") as file:
            lines = (line.strip() for line in iter(lambda: file.readline(length + 3), b""))
            return all(len(line) in (0, length) and not line.strip(b"01") for line in lines)

    return _kind(f"a plain list of {length}-bit words", recognises)


def encoded(positions: "Indices") -> FileKind:
    """An encoded file, whose mark is at its start unless the message `positions` are scattered."""

    def recognises(path: Path) -> bool:
        import numpy as np

        from ...formats.encoded import HEADER

        head = _head(path)
        bits = np.unpackbits(np.frombuffer(head, np.uint8), bitorder="little")
        message = np.packbits(bits[positions[positions < len(bits)]], bitorder="little").tobytes()
        return head.startswith(HEADER) or HEADER.startswith(message[: len(HEADER)] or b"?")

    return _kind("an encoded file", recognises)


def matrix(format: str) -> FileKind:
    def recognises(path: Path) -> bool:
        from ...golden.catalogue import load_matrix_file

        return load_matrix_file(path).format == format

    return _kind(f"a matrix in {format} format", recognises)


def design_files(
    folder: Path, config: "CoreConfig", design: "Design | None" = None
) -> list[Output]:
    """What `Design.write` replaces or deletes. The `design` may go back where it was read from."""
    from ...gen.folder import replaced_files

    files = replaced_files(
        folder, config, (design.verilog, design.encoder_verilog) if design else ()
    )
    return [Output(path, _sealed(config.name), text) for path, text in files.items()]


def synthesis_files(folder: Path, name: str) -> list[Output]:
    return _flow_files(folder, f"{name}__copy.v", f"{name}__harness.v")


def board_files(folder: Path, design: "Design", board: "Board") -> list[Output]:
    name, work, toolchain = design.config.name, folder / "work", board.toolchain
    parts = (f"{name}{part}.v" for part in ("", "__tester", "__board", "__pll"))
    return [
        *design_files(folder, design.config, design),
        *(Output(place / f"{name}.{toolchain.bitstream}", _BITSTREAM) for place in (folder, work)),
        Output(work / f"layout.{toolchain.layout}", _marked("a layout", r"(?m)^\.device ")),
        *_flow_files(work, board.constraints.name, *parts),
    ]


def _flow_files(folder: Path, *sources: str) -> list[Output]:
    from ...gen.emit.seal import TOOL_FLOW

    kinds = dict.fromkeys([*sources, "yosys.ys"], _sealed(TOOL_FLOW)) | _TOOL_FILES
    return [Output(folder / file, kind) for file, kind in kinds.items()]
