"""Numpy's PCG64 inside a kernel, a vector of consecutive draws at a time.

Its state is a linear congruence, so L steps of it are one step with another multiplier and
increment. Each of L lanes starts one step after the last, and then leaps L steps at a time.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from .elements import multiply_add
from .language import Array, Function, Value

_MULTIPLIER, _MODULUS = 0x2360ED051FC65DA44385DF649FCCF645, 1 << 128


def leaping_stream(source: np.random.PCG64, lanes: int) -> NDArray[np.uint64]:
    """Give rows with the high and low words of each lane's state, and then of its increment."""
    state, increment = (source.state["state"][key] for key in ("state", "inc"))
    states = [state := (state * _MULTIPLIER + increment) % _MODULUS for _ in range(lanes)]
    leap = increment * sum(_MULTIPLIER**k for k in range(lanes)) % _MODULUS
    words = [(*divmod(first, 1 << 64), *divmod(leap, 1 << 64)) for first in states]
    return np.array(words, np.uint64).T.copy()


@contextmanager
def each_draw(
    f: Function, stream: Array, steps: Value, lanes: int
) -> Iterator[tuple[Value, Value]]:
    """Loop over the next steps of a `leaping_stream`, giving each one's number and its draws."""
    rows = stream.vectors(lanes) if lanes > 1 else stream
    high, low, increment = f.variable(rows[0]), f.variable(rows[1]), (rows[2], rows[3])
    times_high, times_low = divmod(pow(_MULTIPLIER, lanes, _MODULUS), 1 << 64)
    with f.range(0, steps) as step:
        folded, turn = high ^ low, high >> 58
        yield step, folded >> turn | folded << (~turn + 1 & 63)
        carried, next_low = multiply_add(low, times_low, increment[1])
        high.set(high * times_low + (low * times_high + carried + increment[0]))
        low.set(next_low)
    rows[0], rows[1] = high, low
