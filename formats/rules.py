"""Rule files: square tables with decision weights, sum rules, and their iteration limit."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ..base.errors import InputError
from .text import integers, is_title, numbered_fields

# Format 1 has tables alone, format 2 adds sum rules, and format 3 the iteration limit.
FORMAT_VERSION = 3
_LETTERS = {"weights": "L", "thresholds": "T", "channel_weight": "C"}
MAX_ITERATIONS = 65_535
_VERSION_LINE = re.compile(r"^\W*faid rules, format ([0-9]{1,9})", re.MULTILINE)
_LIKE_WEIGHTS = re.compile(r"(L_?[0-9i]?|C|weights?)[\s:=]+[0-9\[(]", re.IGNORECASE)
_WEIGHT = re.compile(r"[0-9]{1,9}(\.[0-9]{1,9})?")
_LIKE_LIMIT = re.compile(
    r"((max(imum)?[ _-]?)?iter(ation)?s?([ _-]?limit)?|limit) ?([:=]|[+-]?[0-9])|iterations$"
    r"|[LTC] =.* iterations",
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

    @property
    def is_sum(self) -> bool:
        return not self.rows and len(self.weights) == 3

    @property
    def complete(self) -> bool:
        return len(self.rows) == len(self.rows[0]) if self.rows else self.is_sum


def read_rule_text(
    text: str, source: str
) -> tuple[list[tuple[int, dict[str, Any]]], frozenset[int]]:
    """The first line and the numbers of each rule, and the iteration limits that are stated.

    The numbers are named `table`, `weights`, `thresholds` and `channel_weight`.
    """
    version = int(found[1]) if (found := _VERSION_LINE.search(text)) else 1
    if version > FORMAT_VERSION:
        raise InputError(f"{source} is in rule format {version}; upgrade faid to read it")
    lines = list(numbered_fields(text.replace("=", " = ")))
    stated = {n: line for n, fields in lines if _LIKE_LIMIT.match(line := " ".join(fields))}
    drafts = list(_drafts((line for line in lines if line[0] not in stated), source, version))
    limits = _limits(stated, drafts[0].line if drafts else None, source)
    if not drafts:
        raise InputError(f"{source} holds no rule; write a square table, or L, T and C")
    commented = (int(n) for found in _LIMIT_COMMENT.findall(text) for n in found if n)
    rules = [(draft.line, _numbers(draft, f"{source}:{draft.line}")) for draft in drafts]
    return rules, frozenset(limits or commented)


def rule_text(
    rules: Sequence[dict[str, Any]], version: int, comment: str, limit: int | None
) -> str:
    """The text of a file of rules that need the format `version`, unless the `limit` needs 3."""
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


def check_iterations(iterations: int) -> int:
    if not isinstance(iterations, int) or not 1 <= iterations <= MAX_ITERATIONS:
        raise InputError(f"the iteration limit is {iterations}; give 1 to {MAX_ITERATIONS}")
    return iterations


def _limits(lines: dict[int, str], first_rule: int | None, source: str) -> list[int]:
    """The one limit that these numbered lines state, or none if there are no lines."""
    limits: list[int] = []
    for number, line in lines.items():
        try:
            if not (found := _LIMIT.fullmatch(line)) or not (values := integers([found[1]])):
                raise InputError(
                    "cannot read the iteration limit; write it on a line of its own, as "
                    "iterations = 50, or start a comment with #"
                )
            if limits:
                raise InputError("the iteration limit is given twice; keep one, for all the rules")
            if first_rule is not None and number > first_rule:
                raise InputError(
                    "the iteration limit holds for all the rules; move it above the first"
                )
            limits.append(check_iterations(values[0]))
        except InputError as error:
            raise InputError(f"{source}:{number}: {error}") from None
    return limits


def _drafts(lines: Iterable[tuple[int, list[str]]], source: str, version: int) -> Iterator[_Draft]:
    """Group the lines into rules. One ends when it is complete, so a gap in it does no harm."""
    draft, previous = None, 0
    for number, fields in lines:
        place, row, key = f"{source}:{number}", integers(fields), fields[0].upper()
        is_between_rules = draft is None or draft.complete
        has_numbers = bool(fields[2:] and _WEIGHT.fullmatch(fields[2]))
        is_weights = fields[1:2] == ["="] and (key in ("L", "C") or (key == "T" and has_numbers))
        if row is None and not is_weights:
            if is_between_rules and _is_rule_title(fields):
                continue
            stray = next(word for word in fields if integers([word]) is None)
            raise InputError(f"{place}: {stray[:20]!r} is not an integer; start a comment with #")
        if draft is not None and _ends_before(draft, row is not None, number > previous + 1):
            yield draft
            draft = None
        draft, previous = draft or _Draft(number), number
        if row is None:
            draft.may_drop_thresholds |= key == "T" and is_between_rules and version == 1
            for key, values in _weights(fields, place):
                if draft.is_sum:
                    yield draft
                    draft = _Draft(number)
                if key in draft.weights:
                    raise InputError(
                        f"{place}: {key} is given twice; give each rule in full, and put a blank "
                        "line between rules"
                    )
                draft.weights[key] = values
        elif draft.rows and len(row) != len(draft.rows[0]):
            raise InputError(
                f"{place}: this row has {len(row)} entries and the first has "
                f"{len(draft.rows[0])}; make the table square"
            )
        else:
            draft.rows.append(row)
    if draft is not None:
        yield draft


def _ends_before(draft: _Draft, is_row: bool, follows_gap: bool) -> bool:
    """Whether a line starts the next rule. Weights that touch a table belong to that table."""
    return draft.complete and (follows_gap or (is_row and not draft.is_sum))


def _is_rule_title(fields: list[str]) -> bool:
    """Whether a line is a title, and not misspelt weights, whose loss would change the rule."""
    return not _LIKE_WEIGHTS.match(" ".join(fields)) and is_title(fields, width=7)


def _weights(fields: list[str], place: str) -> Iterator[tuple[str, list[Fraction]]]:
    for key, numbers in re.findall(r"([LTC]) =(.*?)(?=[LTC] =|$)", " ".join(fields).upper()):
        values = numbers.split()
        if not all(map(_WEIGHT.fullmatch, values)) or (key == "C" and len(values) != 1):
            raise InputError(f"{place}: cannot read the weights; write L = 1 2 3 and C = 1")
        yield key, [Fraction(value) for value in values]


def _numbers(draft: _Draft, place: str) -> dict[str, Any]:
    rows, given = draft.rows, draft.weights
    numbers = {"weights": given.get("L"), "channel_weight": given.get("C", [1])[0]}
    if draft.is_sum:
        return {**numbers, "thresholds": given["T"]}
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
    raise InputError(f"{place}: {fault}")
