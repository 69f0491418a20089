"""Collects a decoder's failing words, however rare they are, for the searches among rules."""

from collections.abc import Callable, Iterator, Sequence

from numpy.random import Generator

from ...golden import DecoderSpec
from ..decoders import engine_for
from .descent import Descent
from .ladder import plan_descents
from .oracle import FailureOracle
from .planting import Strata
from .traps import Traps
from .words import Population

_MOVES = 5


def harvest(
    spec: DecoderSpec,
    alphas: Sequence[float],
    traps: Traps,
    size: int,
    rng: Generator,
    is_late: Callable[[], bool] = lambda: False,
) -> Iterator[tuple[float, Population]]:
    """Yield the failing words at each of `alphas` and at those between, from the highest down.

    It is one pilot descent with `size` words, so their masses give only a rough FER. It ends
    early if it is late, or finds no failure.
    """
    oracle = FailureOracle(engine := engine_for(spec), None)
    plans, _ = plan_descents(engine, alphas, lambda _: oracle, rng, is_late)
    descent = Descent(oracle, Strata(traps, spec.code), size, _MOVES, rng, may_renew=False)
    for channels in plans:
        for stage in descent.pilot(channels, is_late):
            yield stage.step.channel.alpha, stage.population
