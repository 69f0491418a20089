"""The rule `auto`: up to two sum rules that are chosen for a code."""

from ...golden import Code, SumRule
from ...golden.evolution.auto import auto_rule


def auto_rules(code: Code) -> tuple[SumRule, ...]:
    return (auto_rule(code),)
