"""Tries a FAID on the words that earlier rules failed on, for the searches among rules."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...golden import DecoderSpec
from ..fast.tables import Outcome, try_rules
from .words import Words, as_patterns, stacked


def fails(spec: DecoderSpec, words: Words) -> NDArray[np.bool_]:
    return try_rules(spec, as_patterns(words)) != Outcome.CORRECTS


class Leftovers:
    """Error patterns from some `parts`, one for each alpha. `groups` gives each word's part.

    The `lost` words are those that the `earlier` rules miscorrect, which no later rule ever sees.
    """

    def __init__(self, earlier: DecoderSpec | None, parts: Sequence[Words]) -> None:
        self.words = stacked(parts)
        self.groups = np.repeat(np.arange(len(parts)), [part.shape[0] for part in parts])
        self.lost = np.zeros(len(self.groups), np.bool_)
        if earlier is not None:
            self.lost = try_rules(earlier, as_patterns(self.words)) == Outcome.MISCORRECTS

    def fail_after(self, spec: DecoderSpec) -> NDArray[np.bool_]:
        """Tell which words still fail when `spec` follows the earlier rules."""
        return self.lost | fails(spec, self.words)
