"""The estimated size of many cores, beside what Yosys gives. Name parts of rows to run only those.

The constants of gen/synth/estimate.py and of each architecture are fitted to these. It takes about
half an hour, and a stopped run goes on where it was. The results stay in build/size-estimates.
"""

import hashlib
import json
import sys
from pathlib import Path

from faid.cli.support.display import print_table
from faid.gen import CoreConfig, generate, synthesise
from faid.gen.synth.estimate import estimate_size
from faid.gen.synth.targets import TARGETS
from faid.golden import DecoderSpec

SPECS = {
    "tanner": {},
    "qc-5184": {"code": "qc-5184"},
    "wifi": {"code": "wifi-1944-r12"},
    "c2": {"code": "ccsds-c2"},
    "flash": {"code": "flash-4k", "rules": "flash-4k-tuned"},
    "soft flash": {"code": "flash-4k", "rules": "flash-4k-soft", "soft_bits": 1},
    "pon": {"code": "pon-50g", "rules": "pon-50g-tuned"},
}
LANES = {
    "block-parallel": {
        "tanner": (1, 4, 31),
        "qc-5184": (1, 4, 9, 24),
        "wifi": (1, 3, 4, 9),
        "c2": (1, 3, 7),
        "flash": (1, 4),
        "soft flash": (2,),
        "pon": (1, 4),
    },
    "folded": {"tanner": (1, 31), "qc-5184": (18,), "wifi": (9, 27), "c2": (7,), "flash": (32,)},
}
RECORDS = Path(__file__).parents[1] / "build" / "size-estimates"


def cores():
    for arch, lanes in LANES.items():
        for code, target, p in (
            (x, target, p) for x in lanes for target in ("xc7", "ecp5-85k") for p in lanes[x]
        ):
            name = f"{arch} {code} {p} {target}"
            if all(part in name for part in sys.argv[1:]):
                spec = DecoderSpec(**SPECS[code])
                yield name, CoreConfig(spec=spec, arch=arch, parallelism=p), target


def synthesised(config, target):
    design = generate(config)
    record = RECORDS / hashlib.sha256((design.verilog + target).encode()).hexdigest()[:16]
    if not record.exists():
        result = synthesise(design, target, route=False)
        RECORDS.mkdir(parents=True, exist_ok=True)
        record.write_text(json.dumps([result.luts, result.ffs, result.brams]))
    return json.loads(record.read_text())


if __name__ == "__main__":
    rows = []
    for name, config, target in cores():
        luts, ffs, brams = synthesised(config, target)
        estimate = estimate_size(config, TARGETS[target].family)
        ratio = f"{estimate.logic_cells / luts:.2f}"
        rows.append((name, luts, ffs, brams, *estimate, ratio))
    print_table(
        (
            "core",
            "LUTs",
            "flip-flops",
            "block RAMs",
            "cells, estimated",
            "RAMs, estimated",
            "ratio",
        ),
        rows,
    )
