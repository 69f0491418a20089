"""Rule files: square tables with decision weights, sum rules, and their iteration limit."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ..base.errors import InputError
from .refusal import Refusal
from .text import integers, is_title, numbered_fields

# Format 1 has tables alone, format 2 adds sum rules, and format 3 the iteration limit and Y.
FORMAT_VERSION = 3
_LETTERS = {"weights": "L", "thresholds": "T", "channel_weight": "C", "soft_weights": "Y"}
MAX_ITERATIONS = 65_535
_VERSION_LINE = re.compile(r"^\W*faid rules, format ([0-9]{1,9})", re.MULTILINE)
_LIKE_WEIGHTS = re.compile(r"([LY]_?[0-9ir]?|C|weights?)[\s:=]+[0-9\[(]", re.IGNORECASE)
_WEIGHT = re.compile(r"[0-9]{1,9}(\.[0-9]{1,9})?")
_LIKE_LIMIT = re.compile(
    r"((max(imum)?[ _-]?)?iter(ation)?s?([ _-]?limit)?|limit) ?([:=]|[+-]?[0-9])|iterations$"
    r"|[LTCY] =.* iterations",
    re.IGNORECASE,
)
_LIMIT = re.compile(r"iterations[ :=]+(\S+)", re.IGNORECASE)
# Before format 3, rule tune and rule diversify named the limit in these comments.
_LIMIT_COMMENT = re.compile(
    r"#\W*(?:The limit of each rule is (\d{1,9})\W+use -+iterations (\d{1,9})"
    r"|Found by faid rule diversify\W+seed \d+\W+Tried in turn for (\d{1,9}) iterations each)"
)


@dataclass
class _Draft:
    """The lines of one rule that have been read so far, from `line` on."""

    line: int
    rows: list[list[int]] = field(default_factory=list)
    weights: dict[str, list[Fraction]] = field(default_factory=dict)
    # In format 1, a line such as "t = 5" before or after a rule is a title.
    may_drop_thresholds: bool = False
    soft_weights: list[Fraction] | None = None

    @property
    def is_sum(self) -> bool:
        return not self.rows and len(self.weights) == 3

    @property
    def lacks_soft_weights(self) -> bool:
        return self.soft_weights is None

    @property
    def complete(self) -> bool:
        return len(self.rows) == len(self.rows[0]) if self.rows else self.is_sum


def read_rule_text(
    text: str, source: str
) -> tuple[list[tuple[int, dict[str, Any]]], frozenset[int]]:
    """Read the first line and the numbers of each rule, and the stated iteration limits.

    The numbers are named `table`, `weights`, `thresholds`, `channel_weight` and `soft_weights`.
    """
    version = int(found[1]) if (found := _VERSION_LINE.search(text)) else 1
    if version > FORMAT_VERSION:
        raise InputError(f"{source} is in rule format {version}; upgrade faid to read it")
    lines = list(numbered_fields(text.replace("=", " = ")))
    stated = {n: line for n, fields in lines if _LIKE_LIMIT.match(line := " ".join(fields))}
    try:
        drafts = list(_drafts((line for line in lines if line[0] not in stated), version))
        limits = _limits(stated, drafts[0].line if drafts else math.inf)
        rules = [(draft.line, _numbers(draft)) for draft in drafts]
    except Refusal as refusal:
        raise refusal.in_file(source) from None
    if not rules:
        raise InputError(f"{source} holds no rule; write a square table, or L, T and C")
    commented = (int(n) for found in _LIMIT_COMMENT.findall(text) for n in found if n)
    return rules, frozenset(limits or commented)


def rule_text(
    rules: Sequence[dict[str, Any]], version: int, comment: str, limit: int | None
) -> str:
    """Write out rules that need the format `version`, unless the `limit` needs 3."""
    lines = [f"# faid rules, format {3 if limit else version}"]
    lines += [f"# {line}" for line in comment.splitlines()]
    lines += [f"iterations = {limit}"] * bool(limit)
    for rule in rules:
        lines.append("")
        for name in filter(rule.get, _LETTERS):
            numbers = [rule[name]] if name == "channel_weight" else rule[name]
            lines.append(f"{_LETTERS[name]} = {' '.join(map(str, numbers))}")
        lines += [" ".join(f"{entry:2}" for entry in row) for row in rule.get("table", ())]
    return "\n".join(lines) + "\n"


def check_iterations(iterations: int, line: int | None = None) -> int:
    if not isinstance(iterations, int) or not 1 <= iterations <= MAX_ITERATIONS:
        raise Refusal(f"the iteration limit is {iterations}; give 1 to {MAX_ITERATIONS}", line=line)
    return iterations


def _limits(lines: dict[int, str], first_rule: float) -> list[int]:
    """Read the one limit that these numbered lines state, or none if there are no lines."""
    limits: list[int] = []
    for line, text in lines.items():
        if not (found := _LIMIT.fullmatch(text)) or not (values := integers([found[1]])):
            cure = "write it on a line of its own, as iterations = 50, or start a comment with #"
            raise Refusal(f"cannot read the iteration limit; {cure}", line=line)
        if limits:
            cure = "keep one, for all the rules"
            raise Refusal(f"the iteration limit is given twice; {cure}", line=line)
        if line > first_rule:
            cure = "move it above the first"
            raise Refusal(f"the iteration limit holds for all the rules; {cure}", line=line)
        limits.append(check_iterations(values[0], line))
    return limits


def _drafts(lines: Iterable[tuple[int, list[str]]], version: int) -> Iterator[_Draft]:
    """Group the lines into rules. One ends when it is complete, so a gap in it does no harm."""
    draft, previous = None, 0
    for number, fields in lines:
        row, key = integers(fields), fields[0].upper()
        is_between_rules = draft is None or draft.complete
        has_numbers = bool(fields[2:] and _WEIGHT.fullmatch(fields[2]))
        is_weights = fields[1:2] == ["="] and (
            key in ("L", "C") or (key in ("T", "Y") and has_numbers)
        )
        if row is None and not is_weights:
            # Misspelt weights must not pass for a title, as their loss would change the rule.
            is_misspelt = _LIKE_WEIGHTS.match(" ".join(fields))
            if is_between_rules and not is_misspelt and is_title(fields, width=7):
                continue
            stray = next(word for word in fields if integers([word]) is None)
            raise Refusal(f"{stray[:20]!r} is not an integer; start a comment with #", line=number)
        # Weights that touch a table belong to that table, and Y to a rule above that has none.
        is_apart = number > previous + 1 and not (key == "Y" and draft and draft.lacks_soft_weights)
        if draft and draft.complete and (is_apart or (row and not draft.is_sum)):
            yield draft
            draft = None
        draft, previous = draft or _Draft(number), number
        if row is None:
            draft.may_drop_thresholds |= key == "T" and is_between_rules and version == 1
            for key, values in _weights(fields, number):
                if draft.is_sum and not (key == "Y" and draft.lacks_soft_weights):
                    yield draft
                    draft = _Draft(number)
                if key == "Y" and draft.lacks_soft_weights:
                    draft.soft_weights = values
                    continue
                if key in draft.weights or key == "Y":
                    cure = "give each rule in full, and put a blank line between rules"
                    raise Refusal(f"{key} is given twice; {cure}", line=number)
                draft.weights[key] = values
        elif draft.rows and len(row) != len(draft.rows[0]):
            cause = f"this row has {len(row)} entries and the first has {len(draft.rows[0])}"
            raise Refusal(f"{cause}; make the table square", line=number)
        else:
            draft.rows.append(row)
    if draft is not None:
        yield draft


def _weights(fields: list[str], line: int) -> Iterator[tuple[str, list[Fraction]]]:
    for key, numbers in re.findall(r"([LTCY]) =(.*?)(?=[LTCY] =|$)", " ".join(fields).upper()):
        values = numbers.split()
        if not all(map(_WEIGHT.fullmatch, values)) or (key == "C" and len(values) != 1):
            raise Refusal("cannot read the weights; write L = 1 2 3 and C = 1", line=line)
        yield key, [Fraction(value) for value in values]


def _numbers(draft: _Draft) -> dict[str, Any]:
    rows, given = draft.rows, draft.weights
    numbers = {"weights": given.get("L"), "channel_weight": given.get("C", [1])[0]}
    if draft.is_sum:
        return {**numbers, "thresholds": given["T"], "soft_weights": draft.soft_weights or ()}
    if not rows:
        missing = " or ".join(key for key in "LTC" if key not in given)
        fault = (
            f"these weights have no table and no {missing}; put them directly above a table, or "
            "give a sum rule its L, T and C"
        )
    elif "T" in given and not draft.may_drop_thresholds:
        fault = "a rule has a table or thresholds T, not both; put a blank line between"
    elif not draft.complete:
        fault = f"the table has {len(rows)} rows of {len(rows[0])} entries; make it square"
    else:
        return {**numbers, "table": rows}
    raise Refusal(fault, line=draft.line)
