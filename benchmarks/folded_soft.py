"""What one soft bit costs in the folded core of flash-4k, at its default parallelism.

Give targets to synthesise for, such as xc7, and `cycles` to time the same hard frames in each core.
Give names of cores to run only those. Sizes stay in build/folded-soft, under a hash of the Verilog.
"""

import hashlib
import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from faid.cli.support.display import print_table
from faid.gen import CoreConfig, generate, synthesise
from faid.gen.synth.targets import TARGETS
from faid.golden import DecoderSpec, Encoder, bsc, decode, load_rules
from faid.sim import stream

RECORDS = Path(__file__).parents[1] / "build" / "folded-soft"
ALPHA, FRAMES = 0.005, 40
TUNED_WITH_Y = [
    replace(rule, soft_weights=weights)
    for rule, weights in zip(load_rules("flash-4k-tuned"), [(3, 13), (2, 7)], strict=True)
]
CORES = {
    "tuned": {"rules": "flash-4k-tuned"},
    "tuned-with-y": {"rules": TUNED_WITH_Y, "iterations": 50, "soft_bits": 1},
    "soft-set-hard": {"rules": "flash-4k-soft"},
    "soft-set": {"rules": "flash-4k-soft", "soft_bits": 1},
}


def chosen(names):
    return [name for name in names if name in sys.argv]


def size(design, target):
    record = RECORDS / f"{target}-{hashlib.sha256(design.verilog.encode()).hexdigest()[:16]}.json"
    if not record.exists():
        result = synthesise(design, target, route=False)
        RECORDS.mkdir(parents=True, exist_ok=True)
        record.write_text(json.dumps([result.luts, result.ffs, result.brams]))
    return json.loads(record.read_text())


def cycles(design):
    spec, rng = design.config.spec, np.random.default_rng(1)
    words = bsc(Encoder(spec.code).random_codewords(FRAMES, rng), ALPHA, rng)
    run, golden = stream(design, words, sim="verilator"), decode(spec, words)
    assert all(run.decoded.line(i) == golden.line(i) for i in range(FRAMES))
    return run.cycles


sizes, times = [], []
for name in chosen(CORES) or CORES:
    design = generate(CoreConfig(spec=DecoderSpec(code="flash-4k", **CORES[name]), arch="folded"))
    targets = chosen(TARGETS) or ["xc7"] * ("cycles" not in sys.argv)
    sizes += [(name, target, *size(design, target)) for target in targets]
    times += [(name, cycles(design)) for _ in chosen(["cycles"])]
if sizes:
    print_table(("core", "target", "LUTs", "flip-flops", "block RAMs"), sizes)
if times:
    print_table(("core", f"cycles for {FRAMES} hard frames at alpha {ALPHA}"), times)
