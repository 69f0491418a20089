"""Area against throughput over P, for the plot in docs/performance.md. No routing."""

from pathlib import Path

from matplotlib.figure import Figure

from faid.gen import CoreConfig, generate, synthesise
from faid.golden import DecoderSpec
from faid.sim.rtl.throughput import measure_throughput

CODE, ALPHA, LANES = "qc-5184", 0.002, (1, 4, 8, 18, 32, 72)
PLOT = Path(__file__).parents[1] / "docs" / "images" / "folded.png"

spec, points = DecoderSpec(code=CODE), []
print("| P | W | LUTs | flip-flops | block RAMs | coded bits a cycle |")
for lanes in LANES:
    design = generate(CoreConfig(spec=spec, arch="folded", parallelism=lanes))
    size = synthesise(design, "ecp5-85k", route=False)
    flow = measure_throughput(design, ALPHA)
    rate = spec.code.n * flow.frames / flow.cycles
    points.append((size.luts, rate))
    cells = f"{size.luts:,} | {size.ffs:,} | {size.brams}"
    print(f"| {lanes} | {design.config.width} | {cells} | {rate:.3g} |", flush=True)

figure = Figure(figsize=(6, 4), dpi=120, layout="constrained")
axes = figure.subplots()
axes.plot(*zip(*points, strict=True), "o-")
for lanes, point in zip(LANES, points, strict=True):
    axes.annotate(f"P = {lanes}", point, xytext=(8, -4), textcoords="offset points")
axes.set(
    title=f"The folded core for {CODE}",
    xlabel="ECP5 LUTs (synthesised)",
    ylabel=f"coded bits a cycle at alpha {ALPHA} (simulated)",
    xlim=(0, 1.15 * points[-1][0]),
    ylim=(-1, None),
)
axes.grid(alpha=0.3)
figure.savefig(PLOT)
