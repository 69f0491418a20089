"""Folded cores for long codes: the cost of generating each, and its results in Verilator."""

import os
import resource
from pathlib import Path

import numpy as np

from faid.cli.support.display import print_table
from faid.gen import CoreConfig, generate
from faid.golden import DecoderSpec, Encoder, bsc, decode, load_code
from faid.sim import stream

PUBLISHED = Path(__file__).parents[2] / "shared" / "codes"
CORES = [
    (load_code("tanner-155"), 1),
    (load_code("tanner-155"), 31),
    (load_code(PUBLISHED / "iRISC_dv3_R050_N1296.bmat", circulant=54), 27),
    (load_code("latin-2388"), 1),
    (load_code("qc-5184"), 18),
    (load_code(PUBLISHED / "3x25x480.txt"), 32),
    (load_code("latin-2388"), 50),
    (load_code("tanner-155"), 155),
    (load_code("flash-4k"), 32),
]
ALPHAS = [0, 0, *np.geomspace(1e-4, 0.2, 46)]

rows = []
for code, lanes in CORES:
    spec, start = DecoderSpec(code=code), sum(os.times()[:4])
    design = generate(CoreConfig(spec=spec, arch="folded", parallelism=lanes))
    seconds = sum(os.times()[:4]) - start

    rng = np.random.default_rng(1)
    sent = Encoder(code).random_codewords(len(ALPHAS), rng)
    words = np.stack([bsc(w, a, rng) for w, a in zip(sent, rng.permutation(ALPHAS), strict=True)])
    golden = decode(spec, words)
    rtl = stream(design, words, sim="verilator", idle=0.2, stall=0.2).decoded
    mismatches = sum(rtl.line(i) != golden.line(i) for i in range(len(words)))
    clean, failed = int((golden.iterations == 0).sum()), int((~golden.ok).sum())
    rows.append((code.name, lanes, seconds, clean, len(words) - clean - failed, failed, mismatches))

print_table(("code", "P", "CPU s to generate", "clean", "decoded", "failed", "mismatches"), rows)
own, tools = (
    resource.getrusage(who).ru_maxrss >> 10
    for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
)
print(f"Peak memory: {own} MB here, {tools} MB in any tool. Targets: 60 s and 2 GB to generate.")
raise SystemExit(any(row[-1] for row in rows))
