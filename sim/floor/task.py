"""Defines a floor task: one decoder, and the alphas at which to estimate its FER."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...golden import InputError
from ...golden.channel import check_alpha
from ..fer.task import DecoderTask, Task
from ..results.estimates_file import EstimateRecord
from ..results.row_hashes import task_hash

LEAST_ALPHA = 1e-9


def check_alphas(alphas: Sequence[float]) -> None:
    if not alphas:
        raise InputError("there is no alpha to estimate FER at; give one or more")
    for alpha in alphas:
        if 0 < check_alpha(alpha) < LEAST_ALPHA:
            raise InputError(f"alpha is {alpha}; an estimate needs {LEAST_ALPHA:g} or more")


class _TaskAtAlpha(Task):
    """A floor task at one alpha. Its hash differs from that of every Monte Carlo task."""

    source = "estimate"


@dataclass(frozen=True, kw_only=True)
class FloorTask(DecoderTask):
    """A decoder whose frame error rate is to be estimated at each of `alphas`.

    The channel is the BSC, or the soft channel if the decoder has `soft_bits`.
    `name` labels the decoder. `engine` chooses what runs a FAID, and changes no estimate.
    """

    alphas: Sequence[float]

    def __post_init__(self) -> None:
        object.__setattr__(self, "alphas", tuple(dict.fromkeys(map(float, self.alphas))))
        check_alphas(self.alphas)
        super().__post_init__()

    def at(self, alpha: float) -> Task:
        """Make the task under which a `FailureFile` keeps this alpha's words."""
        return _TaskAtAlpha(decoder=self.runs_on, alpha=alpha, seed=self.seed, name=self.name)

    def blank_record(self) -> EstimateRecord:
        """Make the record of a run that has not begun, with its labels and its channel."""
        code = self.runs_on.code
        ends = np.flatnonzero(np.diff(code.is_punctured, prepend=False, append=False))
        channel = {"soft_bits": self.runs_on.soft_bits, "punctured": ends.reshape(-1, 2).tolist()}
        labels = vars(self.at(0).blank_row) | channel
        return EstimateRecord(**labels, matrix=code.digest, alphas=list(self.alphas))

    @functools.cached_property
    def key(self) -> str:
        curve = self.at(0).blank_row.curve
        return task_hash(curve, f"estimates at {sorted(self.alphas)}", 0, self.seed)
