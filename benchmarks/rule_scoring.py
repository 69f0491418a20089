"""How fast rules are scored, in CPU time on one thread. Takes about ten seconds."""

import time

from faid.cli.support.display import print_table
from faid.design.rules.selection import default_cost, select_rules
from faid.design.trapping.topology import topologies


def measure(levels, samples):
    cost = default_cost(levels, trapping_sets=topologies(6, 2))
    start = time.process_time()
    scored = select_rules(cost, samples=samples, steps=0).scored
    return scored, time.process_time() - start


(five, five_seconds), (seven, seven_seconds) = measure(5, 28_314), measure(7, 50_000)
print_table(
    ("on the (6,2) set", "measured", "target"),
    [
        (f"all {five:,} rules of 5 levels", f"{five_seconds:.1f} s", "under 60 s"),
        ("uniform rules of 7 levels", f"{seven / seven_seconds:,.0f} a second", "2,000 or more"),
    ],
)
