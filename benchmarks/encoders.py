"""Encoders routed on ECP5, the standards' on xc7, and what the codec's options add to a decoder.

A stopped run goes on where it was. Give parts of names to run only some.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.synth_runs import print_runs

C2, QC = "--code ccsds-c2 --arch folded", "--code qc-5184 --arch folded"
STANDARDS = "ccsds-c2-8160", "pon-50g"
ENCODERS = {
    "tanner-parallel": "--target ecp5-45k",
    "tanner-folded": "--arch folded --target ecp5-45k",
    "qc-18": f"{QC} --parallelism 18 --target ecp5-85k",
    "qc-32": f"{QC} --target ecp5-85k",
    "qc-32-payload": f"{QC} --payload 4096 --target ecp5-85k",
    "c2-7": f"{C2} --target ecp5-85k",
    "c2-73": f"{C2} --parallelism 73 --target ecp5-85k",
    **{f"xc7-{width}": f"{C2} --width {width} --target xc7" for width in (8, 16)},
    **{f"xc7-{code}": f"--code {code} --arch folded --target xc7" for code in STANDARDS},
}
OPTIONS = {
    "none": "",
    "payload": "--payload 4096",
    "count-corrections": "--count-corrections",
    "syndrome": "--syndrome",
    "id-bits": "--id-bits 8",
}
runs = {f"{name}-encoder": f"{options} --encoder" for name, options in ENCODERS.items()}
runs |= {f"option-{name}": f"{QC} {x} --target ecp5-85k --no-route" for name, x in OPTIONS.items()}
print_runs("encoders", {name: f"{options} --alpha 0" for name, options in runs.items()})
