"""Draw the tutorial's waveform from a simulation: draw_waveform.py CORES

CORES is the folder that the tutorial's faid generate writes.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from vcd.reader import TokenKind, tokenize

from faid.sim.plot import save_figure

ROOT = Path(__file__).resolve().parent.parent
Cycle = dict[str, int | None]
# Each panel has a title, the prefix of its handshake, and its buses.
_PANELS = (
    ("A message goes into the encoder", "s_axis_t", ["s_axis_tdata"]),
    ("Its word crosses the channel, which flips some bits", "line_", ["sent", "flips"]),
    ("The same message leaves the decoder", "m_axis_t", ["m_axis_tdata", "m_axis_tuser"]),
)
_INK, _DATA, _NOISE, _HIGH = "#222222", "#d6e9f8", "#f9c9a8", 0.62


def simulate(cores: Path, folder: Path) -> Path:
    test = ROOT / "examples" / "verilog" / "test_link.py"
    # The last of its options decides the format that Icarus writes, whatever the file's name.
    environment = os.environ | {"SIM_CMD_SUFFIX": "-vcd"}
    command = [sys.executable, test, cores.resolve(), "--waves"]
    subprocess.run(command, cwd=folder, env=environment, check=True)
    return folder / "build" / "link" / "link.fst"


def cycles(vcd: Path) -> Iterator[Cycle]:
    """The top module's signals, as each rising edge of the clock finds them."""
    names: dict[str, str] = {}
    now: Cycle = {}
    before: Cycle = {}
    depth = 0
    with vcd.open("rb") as file:
        for token in tokenize(file):
            depth += (token.kind is TokenKind.SCOPE) - (token.kind is TokenKind.UPSCOPE)
            if token.kind is TokenKind.VAR and depth == 1:
                names[token.var.id_code] = token.var.reference
            elif token.kind is TokenKind.CHANGE_TIME:
                if (before.get("clk"), now.get("clk"), before.get("rst")) == (0, 1, 0):
                    yield before
                before = dict(now)
            elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
                code, value = token.data
                if code in names:
                    now[names[code]] = None if set(str(value)) & {"x", "z"} else int(value)


def first_frames(vcd: Path) -> list[Cycle]:
    """The cycles up to the end of the first frame out."""
    seen = []
    for cycle in cycles(vcd):
        seen.append(cycle)
        if _ends_frame(cycle, "m_axis_t"):
            return seen
    sys.exit("no frame came out of the link")


def _ends_frame(cycle: Cycle, prefix: str) -> bool:
    return all(cycle[prefix + part] for part in ("valid", "ready", "last"))


def draw_panel(axes: Axes, run: list[Cycle], prefix: str, buses: list[str]) -> None:
    start = next(n for n, cycle in enumerate(run) if cycle[f"{prefix}valid"])
    stop = 1 + next(n for n, cycle in enumerate(run) if _ends_frame(cycle, prefix))
    wires = [prefix + part for part in ("valid", "ready", "last")]
    names = ["clk", *wires, *buses]
    halves = [start + half / 2 for half in range(2 * (stop - start) + 1)]
    axes.step(halves, [_HIGH * (x % 1 == 0) for x in halves], where="post", color=_INK, lw=0.8)
    for row, name in enumerate(wires, start=1):
        levels = [_HIGH * (cycle[name] or 0) - row for cycle in run[start:stop]]
        axes.stairs(levels, range(start, stop + 1), baseline=None, color=_INK, lw=1)
    for row, name in enumerate(buses, start=1 + len(wires)):
        left = start
        for right, cycle in enumerate(run[start:stop], start=start + 1):
            if not cycle[f"{prefix}valid"]:
                left = right
            elif cycle[f"{prefix}ready"]:
                _draw_beat(axes, left, right, -row, name, cycle[name] or 0)
                left = right
    axes.set_yticks([_HIGH / 2 - row for row in range(len(names))], names, family="monospace")
    axes.set_xticks(range(start, stop + 1, 1 + (stop - start) // 20))
    axes.set_xlim(start - 0.1, stop + 0.1)
    axes.tick_params(length=0, labelsize=8)
    axes.grid(axis="x", alpha=0.25)
    axes.set_axisbelow(True)
    axes.set_frame_on(False)


def _draw_beat(axes: Axes, left: int, right: int, low: int, name: str, value: int) -> None:
    xs = [left, left + 0.08, right - 0.08, right, right - 0.08, left + 0.08]
    ys = [low + _HIGH * share for share in (0.5, 1, 1, 0.5, 0, 0)]
    colour = _DATA if name != "flips" else _NOISE if value else "white"
    axes.fill(xs, ys, facecolor=colour, edgecolor=_INK, lw=0.7)
    label = f"{value:03x}" if name.endswith("user") else f"{value:04x}"
    axes.text((left + right) / 2, ys[0] - 0.03, label, ha="center", va="center", size=6.5)


def main(cores: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run = first_frames(simulate(cores, Path(folder)))
    figure = Figure(figsize=(9, 6.4), dpi=130, layout="constrained")
    for axes, (title, prefix, buses) in zip(figure.subplots(len(_PANELS)), _PANELS, strict=True):
        draw_panel(axes, run, prefix, buses)
        axes.set_title(title, loc="left", size=10)
    figure.supxlabel("clock cycles since reset; values are hexadecimal", size=8)
    save_figure(figure, ROOT / "docs" / "images" / "link-waveform.png")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
