"""The built-in codes and rules, and loading either by name or from a file."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ..base.errors import InputError
from ..formats.reading import read_matrix_file
from ..formats.text import read_text
from .code import Code
from .rate_matching import check_puncturing, rate_match
from .rule import AnyRule, Rule, SumRule
from .rule_files import RuleSet, parse_rule_set
from .standards import DATA, FAMILIES, FAMILY_OF, standard_code


class LoadedCode(NamedTuple):
    """A code, with the format of its file and notes on how that was read."""

    code: Code
    format: str
    read_as: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def _tanner_155() -> Code:
    """Tanner, Sridhara and Fuja's (155, 64) code."""
    shifts = [[5**i * 2**j % 31 for j in range(5)] for i in range(3)]
    return Code.from_exponents(shifts, 31, name="tanner-155")


# Examples 1 and 2 of arXiv 1207.4800. The first ignores the channel between two strong, opposed
# messages. The second has the least integers that meet its constraints.
_CLOSED_FORM_RULES = {
    "faid5": Rule.from_closed_form(
        levels=[1, 3], thresholds=[1, 3], channel=1, omega=lambda m1, m2: int(m1 * m2 != -4)
    ),
    "faid7-lt": Rule.from_closed_form(levels=[2, 4, 11], thresholds=[2, 4, 8], channel=3),
}
_CODE_FILES = {path.stem: path for path in sorted([*DATA.glob("*.alist"), *DATA.glob("*.qc")])}
_SOURCES = {"tanner-155": "Tanner et al.", "ccsds-c2": "CCSDS 131.0-B"}
_RULE_FILES = {path.stem: path for path in DATA.glob("*.rules")}

# Not among the built-in rules, because it depends on the code.
AUTO = "auto"
BUILT_IN_CODES = ("tanner-155", *_CODE_FILES, *FAMILY_OF)
# The same in short, with a pattern for the names of each family.
CODE_FAMILIES = ("tanner-155", *_CODE_FILES, *FAMILIES)
BUILT_IN_RULES = tuple(sorted([*_CLOSED_FORM_RULES, *_RULE_FILES]))


def load_code(code: str | Path, *, circulant: int | None = None, format: str | None = None) -> Code:
    """Load a built-in code, or one from a file, with the puncturing and shortening that it states.

    `circulant` supplies Z where the file lacks it, and `format` settles an ambiguous file.
    """
    loaded = load_matrix_file(code, circulant=circulant, format=format).code
    check_puncturing(loaded)
    return loaded


def load_matrix_file(
    code: str | Path,
    *,
    circulant: int | None = None,
    format: str | None = None,
    puncture: str | None = None,
    shorten: str | None = None,
) -> LoadedCode:
    """Load a code as `load_code` does, and say how it was read.

    `puncture` and `shorten` go to `rate_match`. Without them, any puncturing is accepted.
    """
    if not isinstance(code, str | os.PathLike):
        kind = type(code).__name__
        raise InputError(f"the code is of type {kind}; give a built-in name, a path or a Code")
    if code not in BUILT_IN_CODES:
        path = _existing(code, "code", _codes_like(str(code)))
        file = _read_code(path, circulant=circulant, format=format, has_puncture=bool(puncture))
    elif format is not None:
        raise InputError(f"{code} is built in, not a file; leave out --format")
    else:
        built = _with_circulant(_built_in(str(code)), circulant)
        file = LoadedCode(built, "built-in", ("a built-in code",))
    given = {x: y for x, y in (("puncture", puncture), ("shorten", shorten)) if y is not None}
    return file._replace(code=rate_match(file.code, **given)) if given else file


def _built_in(name: str) -> Code:
    if name in FAMILY_OF:
        return standard_code(name)
    return _tanner_155() if name == "tanner-155" else _read_code(_CODE_FILES[name]).code


def _with_circulant(code: Code, circulant: int | None) -> Code:
    if circulant in (None, code.whole.circulant):
        return code
    if code.subcode:
        raise InputError(
            f"{code.name} is defined on circulants of size {code.whole.circulant}; "
            "leave out --circulant"
        )
    whole = Code(code.whole.h, name=code.name, circulant=circulant)
    return whole.with_columns(punctured=code.punctured, shortened=code.shortened, fill=code.fill)


def _codes_like(name: str) -> tuple[str, ...]:
    """List the members of the family that a wrong `name` starts like, or else the families."""
    start = name.lower().replace("_", "-")
    alike = (
        x for x, family in FAMILY_OF.items() if start.startswith(re.split("-[A-Z]", family)[0])
    )
    return tuple(alike) or CODE_FAMILIES


def _read_code(path: Path, *, circulant: int | None = None, **options: Any) -> LoadedCode:
    file = read_matrix_file(path, circulant=circulant, **options)
    # The name keeps nothing that a script or a spreadsheet would act on.
    name = re.sub(r"[^\w.+-]", "_", path.stem).lstrip(".+-") or "code"
    try:
        code = Code(file.h, name=name, circulant=file.circulant or circulant)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    code = code.with_columns(punctured=file.punctured)
    return LoadedCode(code, file.format, file.read_as, file.warnings)


def source_of(name: str) -> str:
    """Say where a built-in code comes from."""
    return FAMILIES[FAMILY_OF[name]].standard if name in FAMILY_OF else _SOURCES.get(name, "faid")


def default_rule(code: Code, soft_bits: int = 0) -> str:
    takes_tables = code.whole.has_column_weight_3 and not (soft_bits or code.punctured)
    return "faid7" if takes_tables else AUTO


def sets_for(code: Code, soft_bits: int = 0) -> list[str]:
    """Name the built-in sets that were made for this matrix, and can decode this input.

    The matrix may have any name, and be punctured or shortened otherwise.
    """

    def can_decode(rule: AnyRule) -> bool:
        if not isinstance(rule, SumRule):
            return not (soft_bits or code.punctured)
        return not soft_bits or len(rule.soft_weights) == 1 << soft_bits

    # The Tanner code's other sets need hundreds or thousands of iterations.
    sets = {x: f"{x}-{'soft' if soft_bits else 'tuned'}" for x in BUILT_IN_CODES}
    sets["tanner-155"], matrix = "tanner-t6", code.with_subcode(())
    return [
        rules
        for name, rules in sets.items()
        if rules in BUILT_IN_RULES
        and _built_in(name).whole == matrix
        and all(map(can_decode, load_rules(rules)))
    ]


def load_rules(
    rule: str | Path, *, code: Code | None = None, soft_bits: int = 0
) -> tuple[AnyRule, ...]:
    """Load the rules of a built-in name or a file, in the order in which they are tried.

    `auto` needs the `code` and the `soft_bits` for which it is to be chosen. A payload changes
    nothing in that choice.
    """
    return load_rule_set(rule, code=code, soft_bits=soft_bits).rules


def load_rule_set(rule: object, *, code: Code | None = None, soft_bits: int = 0) -> RuleSet:
    """Gather a rule, a name, a path or a list of these, with the iteration limits they state."""
    if isinstance(rule, AnyRule):
        return RuleSet((rule,))
    if isinstance(rule, str) and rule == AUTO:
        if code is None:
            raise InputError(f"the rule {AUTO} is chosen for a code; give a code, or another rule")
        from ..design.auto import auto_rules

        return RuleSet(auto_rules(code.before_payload, soft_bits))
    if isinstance(rule, str) and rule in _CLOSED_FORM_RULES:
        return RuleSet((_CLOSED_FORM_RULES[rule],))
    if isinstance(rule, str) and rule in _RULE_FILES:
        return parse_rule_set(_RULE_FILES[rule].read_text("utf-8"), source=rule)
    if isinstance(rule, str | os.PathLike):
        path = _existing(rule, "rule", (AUTO, *BUILT_IN_RULES))
        return parse_rule_set(read_text(path), source=str(rule))
    if not isinstance(rule, Iterable) or isinstance(rule, bytes):
        raise InputError(f"{rule!r} is no rule; give a Rule, a SumRule, a built-in name or a path")
    sets = [load_rule_set(each, code=code, soft_bits=soft_bits) for each in rule]
    rules = tuple(rule for each in sets for rule in each.rules)
    return RuleSet(rules, frozenset(limit for each in sets for limit in each.limits))


def _existing(name: str | os.PathLike, kind: str, built_ins: tuple[str, ...]) -> Path:
    if not os.path.exists(name):
        choices = f"give a path, or one of {', '.join(built_ins)}"
        raise InputError(f"{name} is neither a file nor a built-in {kind}; {choices}")
    return Path(name)
