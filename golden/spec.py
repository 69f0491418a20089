"""The one description of a decoder that feeds the model, the generator and the simulators."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..formats.rules import check_iterations
from .catalogue import AUTO, default_rule, load_code, load_rule_set
from .code import Code, Indices, shorten
from .erased import Erased, erased_threshold
from .rule import AnyRule, check_column_weights
from .rule_files import RuleSet

DEFAULT_ITERATIONS = 100


class _AutoRules(tuple[AnyRule, ...]):
    """The rules that `auto` gave. The type marks them through `dataclasses.replace`."""


@dataclass(frozen=True, init=False)
class DecoderSpec:
    """A code, the rules to try in turn, and the iteration limit of each.

    `code` and `rules` may be objects, built-in names or paths, and `rules` a list of any of these.
    The default rule is `faid7` on a code of column weight 3, and on any other `auto`, up to two sum
    rules that are chosen for the code. `is_auto` tells whether the rules were asked for so.

    Without `iterations`, the limit is the one that the rules' file or built-in set states, or 100.

    With a `payload`, `code` becomes the code shortened to so many message bits. The decoder takes
    the words of that code, and returns the payload alone.

    A word with at most `erased` zeros is an erased flash page, and is not decoded. None looks for
    no such page. The default is the greatest safe number on `flash-4k`, and None on other codes.
    `erased_zeros` is what it comes to.
    """

    code: Code
    rules: tuple[AnyRule, ...]
    iterations: int
    payload: int | None
    erased: Erased = field(compare=False)
    erased_zeros: int | None = field(init=False)
    is_auto: bool = field(init=False, compare=False, repr=False)

    def __init__(
        self,
        *,
        code: Code | str | Path = "tanner-155",
        rules: AnyRule | str | Path | Sequence[AnyRule | str | Path] | None = None,
        iterations: int | None = None,
        payload: int | None = None,
        erased: Erased = "auto",
    ) -> None:
        code = shorten(code if isinstance(code, Code) else load_code(code), payload)
        check_column_weights(code.whole)
        object.__setattr__(self, "erased", erased)
        object.__setattr__(self, "erased_zeros", erased_threshold(code, erased))
        if iterations is not None:
            check_iterations(iterations)
        given = default_rule(code) if rules is None else rules
        rules, limits = _as_rule_set(given, code)
        if isinstance(given, _AutoRules) or (isinstance(given, str) and given == AUTO):
            rules = _AutoRules(rules)
        if len({rule.levels for rule in rules}) != 1:
            raise InputError("give one rule, or several that have the same number of levels")
        for rule in rules:
            rule.check_fits(code.whole)
        object.__setattr__(self, "code", code)
        object.__setattr__(self, "rules", rules)
        object.__setattr__(self, "is_auto", isinstance(rules, _AutoRules))
        object.__setattr__(self, "iterations", iterations or _stated_limit(limits))
        object.__setattr__(self, "payload", payload and int(payload))

    @property
    def key(self) -> list[tuple]:
        """What stands for the rules in the hashes of stored results."""
        return [rule.key for rule in self.rules]

    @property
    def whole_code(self) -> Code:
        """The code as it was before `payload` shortened it."""
        return self.code.whole if self.payload else self.code

    @property
    def sent_columns(self) -> Indices:
        """Where each bit that is sent lies in a word of the `whole_code`."""
        return self.code.columns if self.payload else np.arange(self.code.n)

    @property
    def output_positions(self) -> Indices:
        """The bits of a word that the decoder returns."""
        return self.code.message_positions if self.payload else np.arange(self.code.n)

    @property
    def s(self) -> int:
        """The greatest message magnitude."""
        return self.rules[0].s

    def limit(self, max_iterations: int | None) -> int:
        """Each rule's limit when the core's port of that name is given this value."""
        if max_iterations is None:
            return self.iterations
        if max_iterations < 0:
            raise InputError(f"max_iterations is {max_iterations}; give 0 or more")
        return min(max_iterations, self.iterations)

    @property
    def total_iterations(self) -> int:
        """The iteration count of a frame that fails."""
        return self.iterations * len(self.rules)


def _as_rule_set(given: object, code: Code) -> RuleSet:
    """The rules in the order in which they are tried. A name or a path may stand for several."""
    if isinstance(given, AnyRule):
        return RuleSet((given,))
    if isinstance(given, str | Path):
        return load_rule_set(given, code=code)
    if not isinstance(given, Iterable) or isinstance(given, bytes):
        raise InputError(f"{given!r} is no rule; give a Rule, a SumRule, a built-in name or a path")
    sets = [_as_rule_set(each, code) for each in given]
    return RuleSet(
        tuple(rule for each in sets for rule in each.rules),
        frozenset(limit for each in sets for limit in each.limits),
    )


def _stated_limit(limits: frozenset[int]) -> int:
    if len(limits) > 1:
        raise InputError(
            f"the rules state different iteration limits, {' and '.join(map(str, sorted(limits)))}"
            "; choose one for them all with --iterations"
        )
    return check_iterations(min(limits, default=DEFAULT_ITERATIONS))
