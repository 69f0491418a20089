"""Collects a decoder's failing words, however rare they are, for the searches among rules."""

from collections.abc import Callable, Iterator, Sequence

from numpy.random import Generator

from ...golden import DecoderSpec
from ...golden.channel import BSC
from ..decoders import engine_for
from .descent import Descent
from .ladder import find_start, ladder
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
    oracle, rungs = FailureOracle(engine_for(spec), BSC(max(alphas))), ladder(spec.code.n, alphas)
    start, _ = find_start(rungs, max(alphas), lambda _: oracle, rng, is_late)
    descent = Descent(oracle, Strata(traps, spec.code.n), size, _MOVES, rng)
    above = [[alpha] for alpha in sorted(alphas, reverse=True) if alpha > rungs[start]]
    for way in [*above, rungs[start::-1]]:
        for stage in descent.scout(list(map(BSC, way)), is_late):
            yield stage.route.end.alpha, stage.population
