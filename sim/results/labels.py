"""The names by which results files, tables and plots tell codes and decoders apart."""

import functools
from typing import Any

import numpy as np

from ...golden import BUILT_IN_CODES, BUILT_IN_RULES, Code, load_code, load_rules
from ...golden.catalogue import AUTO
from ...golden.rate_matching import format_columns
from .row_hashes import Identified

_RANGES_SHOWN = 3
_built_in = functools.lru_cache(maxsize=4)(load_code)


def code_label(code: Code) -> str:
    """Name a code, with any columns that are left out beyond those that its name implies."""
    stated, label = code.before_payload, code.name
    if not (stated.punctured or stated.shortened):
        return label
    named = _built_in(stated.name) if stated.name in BUILT_IN_CODES else stated.whole
    for verb in "punctured", "shortened":
        if len(columns := np.setdiff1d(getattr(stated, verb), getattr(named, verb))):
            label += f", {verb} {format_columns(columns, most=_RANGES_SHOWN)}"
    return label


def decoder_name(decoder: Any) -> str:
    if not (rules := getattr(decoder, "rules", ())):
        return decoder.name
    if getattr(decoder, "is_auto", False):
        return AUTO
    return next((name for name in BUILT_IN_RULES if load_rules(name) == rules), "custom FAID")


def with_soft_bits(name: str, soft_bits: int) -> str:
    """Add to a decoder's name what it reads, unless that is hard bits alone."""
    return f"{name}, {soft_bits} soft bit{'s' * (soft_bits > 1)}" if soft_bits else name


def spell_sum_rules(decoder: Identified) -> str:
    """Write a decoder's sum rules on one line, with a comment that counts its table rules."""
    rules = getattr(decoder, "rules", ())
    sums = [str(rule) for rule in rules if rule.kind == "sum"]
    tables = len(rules) - len(sums)
    return "; ".join(sums) + (f" # and {tables} by table" if sums and tables else "")
