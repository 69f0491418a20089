"""From the state of a word of checks to the messages on one edge of each."""

import functools
import operator
from collections.abc import Sequence
from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Value
from amaranth.lib import data

from ...golden.rule import AnyRule
from ..units.messages import message_bits
from ..units.registers import delayed, named
from .planes import choose, gated, in_every_lane, planes_of, unless


def order_for(
    m: Module, name: str, rules: Sequence[AnyRule], visit: Any, job: Any, is_idle: Value
) -> Any:
    """A cycle later: what a socket is to send. An idle one sends level 0.

    In a first iteration all inputs of a check are the same, so a message needs only the syndrome,
    and the `opening` for a check that holds. Otherwise the socket `goes_on` from the state.
    """
    s, levels = rules[0].s, [each.initial_message for each in rules]
    messages = [Cat(Mux(visit.is_lone, s, abs(x)), visit.is_even & (x < 0)) for x in levels]
    opening = messages[0] if len(set(levels)) == 1 else Value.cast(Array(messages)[job.rule])
    # These gates follow the registers, so that synthesis drops those whose inputs are constant.
    opens, is_idle = delayed(m, job.opens, f"{name}_opens"), delayed(m, is_idle, f"{name}_is_idle")
    order = Cat(Const(1), ~opens, gated(delayed(m, opening, f"{name}_opening"), opens))
    layout = data.StructLayout({"is_busy": 1, "goes_on": 1, "opening": message_bits(s)})
    return layout(named(m, unless(is_idle, order), name))


def replies(m: Module, name: str, state: Value, own: Value, order: Any, *, lanes: int) -> Value:
    """`state` is a bank's, and `own` is what the edges have kept of their own last messages.

    An edge that sent the least magnitude gets the second least. If two did, those are equal.
    """
    magnitudes, sent = state[:-lanes], own[:-lanes]
    if len(sent):
        least, second = magnitudes[: len(sent)], magnitudes[len(sent) :]
        # No edge is below the least, so one that differs has a bit that the least lacks.
        differs = functools.reduce(operator.or_, planes_of(sent & ~least, lanes))
        magnitudes = choose(named(m, differs, f"{name}_differs"), least, second)
    signs = gated(state[-lanes:], order.is_busy) ^ gated(own[-lanes:], order.goes_on)
    later = named(m, Cat(gated(magnitudes, order.goes_on), signs), name)
    return later ^ in_every_lane(order.opening, lanes)
