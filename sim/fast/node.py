"""The interface between the iteration kernel and the variable node of each kind of rule.

Messages are relative to their variable's received bit, so no channel value is negative in a node.
An edge holds s + 1 planes: "negative", then "the magnitude is at least k" for k = 1..s. The sign of
a message of magnitude 0 means nothing.
"""

import functools
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..kernels.language import Array, Function, Value
from ..kernels.native import packed_rows

Message = Sequence[Value]


class Edge(NamedTuple):
    """The message that a check sends to a variable, and the way to send one back."""

    incoming: Message
    send: Callable[[Message], None]


class Reading(NamedTuple):
    """Says what the channel gave a vector of variables, beside their bits."""

    weakness: Sequence[Value]  # a plane for each binary digit; none on a hard channel
    is_sent: Value | None  # None if no column is punctured


class Column(NamedTuple):
    """Gives a node access to one variable's edges and decision.

    Going through `edges()` either visits each edge, or opens a loop over them in the kernel.
    """

    edges: Callable[[], Iterable[Edge]]
    flip: Callable[[Value], None]  # takes the lanes whose decision is not the received bit
    reading: Reading


class Node(Protocol):
    """Emits a variable node into the kernel. Nodes that are equal share their machine code.

    `rule` is the data that the kernel reads at run time, and `zeros` is a plane of zeros.
    """

    @property
    def s(self) -> int: ...

    def updater(self, f: Function, rule: Array, zeros: Value) -> Callable[[Column], None]:
        """Return a function that decides a variable, and sends a message on each of its edges."""
        ...


class WeighingNode(Node, Protocol):
    """A node whose channel value depends on the `Reading`, as that of a sum rule may."""

    def starter(self, rule: Array, zeros: Value) -> Callable[[Reading], Sequence[Value]]:
        """Return a function that gives the planes of the initial message's magnitude."""
        ...


def message_planes(messages: NDArray[np.integer], s: int, lanes: int) -> NDArray[np.uint64]:
    """Encode a message for each lane as the planes of an edge."""
    return packed_rows(
        np.array([messages < 0, *(abs(messages) > k for k in range(s))]), lanes // 64
    )


def everywhere(truth: Value, zeros: Value) -> Value:
    """Copy a truth value into every lane."""
    return (truth.as_int() * -1).spread(zeros)


def any_of(planes: Iterable[Value]) -> Value:
    return functools.reduce(operator.or_, planes)
