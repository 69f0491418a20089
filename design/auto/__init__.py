"""Provides the rule `auto`: up to two sum rules that are chosen for a code, and then cached.

The first rule is for the waterfall. Density evolution chooses it for the code's length and weights,
with a handicap for rules that tend to have a high floor or wide adders. Above 1,024 bits, rules
that may leave more wrong bits are simulated too, and one is taken if it loses under half as many
frames.

For the second, errors are planted in the code's trapping sets, at two or three alphas below the
waterfall. Up to 128 rules are tried on the words that the first fails on. None has weights of more
bits than the first, and one with the first's L and T is preferred, because the two then share their
adders. If the leaders correct nearly all of the words, they meet again on harder ones.
"""

import contextlib
import functools
from typing import cast

from ...base.cache import cache_path, find_cached, source_digest, store_cached
from ...base.progress import display
from ...golden import Code, InputError, SumRule
from ...golden.rule_files import format_rules, parse_rules

# The source on which the choice depends, so that no cache outlives the search that filled it.
_SOURCES = "golden", "sim", "design/auto"


@functools.lru_cache(maxsize=64)
def auto_rules(code: Code, soft_bits: int = 0) -> tuple[SumRule, ...]:
    """Return a code's `auto` rules in the order to try them, searching only the first time.

    With `soft_bits` they are the rules for hard reads, with weights Y added. If those are one rule,
    soft reads may add a second.
    """
    entry = cache_path("rules", code.digest, str(soft_bits), source_digest(*_SOURCES))
    if stored := find_cached(entry):
        return cast(tuple[SumRule, ...], parse_rules(stored.read_text()))
    # The search imports the compilers, which a cached answer need not wait for.
    from .choice import choose_rules

    hard = auto_rules(code, 0) if soft_bits else ()
    with display.get()() as progress:
        rules = choose_rules(code, progress, soft_bits=soft_bits, hard=hard)
    with contextlib.suppress(InputError, OSError):  # without a cache it is only slower
        store_cached(entry, format_rules(rules).encode())
    return rules
