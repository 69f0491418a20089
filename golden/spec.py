"""The one description of a decoder that feeds the model, the generator and the simulators."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Literal

import numpy as np

from ..base.errors import InputError
from ..formats.rules import check_iterations
from .catalogue import AUTO, default_rule, load_code, load_rule_set
from .code import Code, Indices
from .rate_matching import shorten
from .rule import AnyRule, check_column_weights
from .words import check_soft_bits

DEFAULT_ITERATIONS = 100
Erased = int | Literal["auto"] | None
# The digest of the built-in code flash-4k, which keeps its default under any name.
_FLASH_DIGEST = "e03c0323e0012fb1fb077faf849d6c678f94269b7cebfbb53824cb733bccd440"


class _AutoRules(tuple[AnyRule, ...]):
    """The rules that `auto` gave. The type marks them through `dataclasses.replace`."""


@dataclass(frozen=True, init=False)
class DecoderSpec:
    """A code, the rules to try in turn, and the iteration limit of each.

    `code` and `rules` may be objects, built-in names or paths, and `rules` a list of any of these.
    The default rule is `faid7` on hard bits of an unpunctured code of column weight 3. Otherwise it
    is `auto`, up to two sum rules that are chosen for the code, and then `is_auto` is true.

    With `soft_bits`, 1 or 2, the decoder also takes soft reads, and each rule needs its weights Y.

    Without `iterations`, the limit is the one that the rules' file or built-in set states, or 100.

    With a `payload`, `code` becomes the code shortened to so many message bits. The decoder takes
    the words of that code, and returns the payload alone.

    A hard word with at most `erased` zeros is an erased flash page, and is not decoded. None looks
    for no such page. The default is the greatest safe number on `flash-4k`, and None on other
    codes. `erased_zeros` is the number in effect.
    """

    code: Code
    rules: tuple[AnyRule, ...]
    iterations: int
    payload: int | None
    soft_bits: int
    erased: Erased = field(compare=False)
    erased_zeros: int | None = field(init=False)

    def __init__(
        self,
        *,
        code: Code | str | Path = "tanner-155",
        rules: AnyRule | str | Path | Sequence[AnyRule | str | Path] | None = None,
        iterations: int | None = None,
        payload: int | None = None,
        soft_bits: int = 0,
        erased: Erased = "auto",
    ) -> None:
        code = shorten(code if isinstance(code, Code) else load_code(code), payload)
        check_column_weights(code.whole)
        vars(self).update(code=code, erased=erased, erased_zeros=_erased_threshold(code, erased))
        if iterations is not None:
            check_iterations(iterations)
        vars(self).update(soft_bits=check_soft_bits(soft_bits))
        given = default_rule(code, soft_bits) if rules is None else rules
        rules, limits = load_rule_set(given, code=code, soft_bits=soft_bits)
        rules = tuple(rule.fitted(code, soft_bits) for rule in rules)
        if isinstance(given, _AutoRules) or (isinstance(given, str) and given == AUTO):
            rules = _AutoRules(rules)
        if len({rule.levels for rule in rules}) != 1:
            raise InputError("give one rule, or several that have the same number of levels")
        if iterations is None and len(limits) > 1:
            stated = " and ".join(map(str, sorted(limits)))
            raise InputError(
                f"the rules state different iteration limits, {stated}; choose one for them all "
                "with --iterations"
            )
        iterations = iterations or check_iterations(min(limits, default=DEFAULT_ITERATIONS))
        vars(self).update(rules=rules, iterations=iterations, payload=payload and int(payload))

    @property
    def is_auto(self) -> bool:
        return isinstance(self.rules, _AutoRules)

    @property
    def key(self) -> list[tuple]:
        """What stands for the rules in the hashes of stored results."""
        return [rule.key for rule in self.rules]

    @property
    def is_plain(self) -> bool:
        """Whether every channel value is +C or -C: no read is soft, and no column is punctured."""
        return not (self.soft_bits or self.code.punctured)

    @property
    def output_positions(self) -> Indices:
        """Which of the N bits the decoder returns. Without a payload, any fill follows them."""
        return self.code.message_positions if self.payload else self.code.sent_positions

    @property
    def output_bits(self) -> int:
        """The length of a word that the decoder returns."""
        return self.payload or self.code.sent_bits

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


def fewest_zeros(code: Code) -> int:
    """Find a lower bound on the zeros among the sent bits of every codeword.

    All ones breaks each check of odd weight, and one zero mends at most a column's worth of them.
    A check with a punctured bit may need no zero, and is not counted.
    """
    is_sent = code.h @ code.is_punctured.astype(np.intp) == 0
    broken = int((code.row_weights[is_sent] % 2).sum())
    return -(-broken // int(code.column_weights.max()))


def _erased_threshold(code: Code, asked: Erased) -> int | None:
    """Find the most zeros of a word that is taken as an erased page, or None if no word is.

    It stays under half of `fewest_zeros`, so that such a word is nearer to all ones than to data.
    """
    greatest = (fewest_zeros(code) - 1) // 2
    if asked is None or asked == "auto":
        return greatest if asked and greatest >= 0 and code.whole.digest == _FLASH_DIGEST else None
    if isinstance(asked, bool) or not isinstance(asked, Integral) or asked < 0:
        raise InputError(f"--erased is {asked!r}; give a number of zeros, from 0 up, or none")
    if greatest < 0:
        verb = "may be" if code.punctured else "is"
        raise InputError(
            f"all ones {verb} a codeword of {code.name}, so an erased page cannot be told from "
            "data; leave out --erased"
        )
    if asked > greatest:
        raise InputError(
            f"with --erased {asked}, data could pass for erased, because a codeword of {code.name} "
            f"may have as few as {fewest_zeros(code)} zeros; give 0 to {greatest}"
        )
    return int(asked)
