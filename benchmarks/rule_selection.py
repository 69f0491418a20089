"""Selected rules against random ones and the paper's, on codes that played no part in selection.

    python benchmarks/rule_selection.py LEVELS CODE...

Takes about half a minute of CPU time for each code.

At 7 levels, 20 selected rules and 20 random ones give these FERs. The best of each group is run
again on fresh frames, and is good to about 20 %, or a factor of 2 on qc-5184.

    FER               peg-504 at 0.033  latin-2388 at 0.012  qc-5184 at 0.0061
    random, best      3.0e-2            0.46                 0.48
    selected, median  8.0e-4            8.1e-4               6.4e-4
    selected, best    8.0e-5            7.5e-5               2.3e-5
    faid7             7.6e-5            1.2e-4               2.6e-5
"""

import sys
from dataclasses import replace

import numpy as np
from scipy.stats import binom, mannwhitneyu

from faid.base.progress import silent
from faid.cli.support.display import print_table
from faid.design.rules.partitions import random_tables
from faid.design.rules.ranking import Trial, estimated_fer, measure_rules
from faid.design.rules.selection import default_cost, select_rules
from faid.golden import Rule, load_code, load_rules
from faid.sim.results.statistics import binomial_interval

RANKING_BITS, FINAL_BITS = 300_000_000, 2_000_000_000


def median(fers):
    """With an interval of at least 95 % between two order statistics, over the rules."""
    fers, k = np.sort(fers), int(binom.ppf(0.025, len(fers), 0.5))
    return f"{np.median(fers):.1e} ({fers[k - 1]:.1e} to {fers[-k]:.1e})"


def rate(counts):
    low, high = binomial_interval(counts.errors, counts.frames)
    return f"{counts.errors / counts.frames:.1e} ({low:.1e} to {high:.1e})"


levels, codes = int(sys.argv[1]), [load_code(code) for code in sys.argv[2:]]
cost = default_cost(levels)
selected = [candidate.rule for candidate in select_rules(cost).candidates]
groups = {
    "selected": selected,
    "random": list(map(Rule, random_tables(levels, len(selected), np.random.default_rng(2)))),
    "good set": cost.good,
}
papers = ["faid7", "faid7-peg", "faid7-lt"] if levels == 7 else ["faid5"]

for code in codes:
    trial = Trial(code=code, errors=40, frames=RANKING_BITS // code.n)
    fers, finalists = {}, {}
    for name, rules in groups.items():
        alpha, results = measure_rules(rules, trial, [2], 1, silent)
        trial, fers[name] = replace(trial, alpha=alpha), list(map(estimated_fer, results))
        finalists[name] = rules[np.argmin(fers[name])]
    finalists |= {name: load_rules(name)[0] for name in papers}

    # The best of a group was partly lucky, so it runs again on fresh frames.
    final = replace(trial, errors=100, frames=FINAL_BITS // code.n)
    _, results = measure_rules(list(finalists.values()), final, [3], 1, silent)
    chance = mannwhitneyu(fers["selected"], fers["random"], alternative="less").pvalue
    print(f"\n{code.name} at alpha {trial.alpha}; selected beat random with p = {chance:.0e}")
    print_table(
        ("rules", "median FER", "FER of the best"),
        [
            (name, median(fers[name]) if name in fers else None, rate(counts))
            for name, counts in zip(finalists, results, strict=True)
        ],
    )
    sys.stdout.flush()
