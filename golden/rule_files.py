"""Rules from the text of a rule file, and back."""

from collections.abc import Sequence
from typing import NamedTuple

from ..base.errors import InputError
from ..formats.rules import check_iterations, read_rule_text, rule_text
from .rule import AnyRule, rule_from_fields


class RuleSet(NamedTuple):
    """Rules in the order in which they are tried, and the iteration limits stated for them.

    There is more than one limit only where sets were joined that disagree.
    """

    rules: tuple[AnyRule, ...]
    limits: frozenset[int] = frozenset()


def parse_rules(text: str, *, source: str = "rules") -> tuple[AnyRule, ...]:
    return parse_rule_set(text, source=source).rules


def parse_rule_set(text: str, *, source: str = "rules") -> RuleSet:
    written, limits = read_rule_text(text, source)
    rules = []
    for line, fields in written:
        try:
            rules.append(rule_from_fields(fields))
        except InputError as error:
            raise InputError(f"{source}:{line}: {error}") from None
    return RuleSet(tuple(rules), limits)


def format_rules(
    rules: Sequence[AnyRule], *, comment: str = "", iterations: int | None = None
) -> str:
    """The text of a rule file, in the oldest format that can hold the rules and their limit."""
    version = max((rule.format_version for rule in rules), default=1)
    limit = None if iterations is None else check_iterations(iterations)
    return rule_text([rule.fields for rule in rules], version, comment, limit)
