"""How busy the noise source keeps the default core, in Verilator. It takes about two minutes."""

from faid.cli.support.display import print_table, show_progress
from faid.gen import generate
from faid.sim.board import sweep_board

FRAMES = 50_000

design = generate()
with show_progress() as progress:
    alphas = [0.005, 0.01, 0.03, 0.05]
    sweep = sweep_board(
        design, design.config.spec, alphas, frames=FRAMES, check=FRAMES, progress=progress
    )
print_table(
    ("alpha", "errors", "cycles a frame", "target: near the core's least"),
    [
        (point.alpha, point.errors, cycles, max(1.0, point.mean_iterations))
        for point, cycles in zip(sweep.points, sweep.cycles_per_frame, strict=True)
    ],
)
print(f"{sweep.checked:,} frames gave the same counts in software")
