"""Size, speed and latency of the default core. Routing takes about six minutes."""

import numpy as np

from faid.cli.support.display import print_table, show_progress
from faid.gen import generate, synthesise
from faid.golden import decode
from faid.sim import compare, stream

FRAMES = 200_000

design = generate()
spec = design.config.spec
with show_progress() as progress:
    ecp5 = synthesise(design, "ecp5-45k", progress=progress)
    xc7 = synthesise(design, "xc7", progress=progress)
    points = compare(design, [0.01, 0.03], FRAMES, sim="verilator", progress=progress)
assert not any(point.mismatches for point in points)

hopeless = np.random.default_rng(1).integers(0, 2, (20_000, spec.code.n))
slow = stream(design, hopeless, sim="verilator", max_iterations=10)
assert (slow.decoded.iterations == 10).all()
one_error = np.eye(1, spec.code.n)
assert decode(spec, one_error).iterations == 1
clean_latency, latency = (
    stream(design, w, sim="verilator").latency for w in (0 * one_error, one_error)
)


def rate(frames, cycles):
    gbps = spec.code.n * frames / cycles * ecp5.fmax_mhz / 1000
    return f"{gbps:.1f} Gb/s, {cycles / frames:.3f} cycles a frame"


print_table(
    ("figure", "measured", "target"),
    [
        ("ECP5 logic cells, routed", ecp5.luts, "14,000 or fewer"),
        ("ECP5 flip-flops, block RAMs", f"{ecp5.ffs:,}, {ecp5.brams}", None),
        ("ECP5-45k Fmax, routed", f"{ecp5.fmax_mhz} MHz", "135 or more"),
        ("xc7 LUTs, synthesised", xc7.luts, "6,500 or fewer"),
        ("xc7 flip-flops, 18 Kb block RAMs", f"{xc7.ffs:,}, {xc7.brams}", None),
        ("alpha 0.01", rate(FRAMES, points[0].cycles), "7 Gb/s or more"),
        ("alpha 0.03", rate(FRAMES, points[1].cycles), None),
        ("10 iterations a frame", rate(len(hopeless), slow.cycles), None),
        ("latency in cycles: clean, one iteration", f"{clean_latency}, {latency}", None),
    ],
)
