"""The architecture that generate --throughput chooses for xc7, by code and coded bits a cycle."""

from faid.cli.support.display import print_table
from faid.design.sizing import size_core
from faid.golden import DecoderSpec

CODES = [
    ("tanner-155", None, 0.01),
    ("wifi-1944-r12", None, 0.04),
    ("qc-5184", None, 0.002),
    ("ccsds-c2", None, 0.003),
    ("flash-4k", "flash-4k-tuned", 0.003),
    ("pon-50g", "pon-50g-tuned", 0.01),
]
RATES = 1, 2, 5, 10, 20, 50, 100

rows = []
for code, rules, alpha in CODES:
    spec, options = DecoderSpec(code=code, rules=rules), {"target": "xc7", "clock_mhz": 1}
    chosen = (size_core(spec, 1e6 * rate, alpha=alpha, **options).config for rate in RATES)
    rows.append((code, alpha, *(f"{x.arch} {x.parallelism or ''}" for x in chosen)))
print_table(("code", "alpha", *map(str, RATES)), rows)
