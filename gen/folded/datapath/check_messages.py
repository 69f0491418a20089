"""Expands the compressed state of a word of checks into check-to-variable messages."""

import functools
import operator
from collections.abc import Sequence
from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Value
from amaranth.lib import data

from ....golden.rule import AnyRule
from ...units.messages import message_bits
from ...units.registers import delayed, named
from .planes import choose, gated, in_every_lane, planes_of, unless


def c2v_mode(
    m: Module, name: str, rules: Sequence[AnyRule], visit: Any, job: Any, is_idle: Value
) -> Any:
    """Decide what a socket sends in the next cycle. It sends level 0 when it idles or primes.

    In a rule's first iteration on plain input, all inputs of a check are equal. A message is then
    `initial`, the message of a satisfied check, with its sign inverted by the syndrome. In other
    iterations the socket sends messages `from_state`.
    """
    s, levels = rules[0].s, [each.initial_message for each in rules]
    layout = data.StructLayout({"is_busy": 1, "from_state": 1, "initial": message_bits(s)})
    if len(job.is_priming):
        is_idle = Cat(is_idle, job.is_priming).any()
    if not len(job.is_initial):
        is_busy = ~delayed(m, is_idle, f"{name}_is_idle")
        return layout(named(m, Cat(is_busy, is_busy, Const(0, message_bits(s))), name))
    messages = [Cat(Mux(visit.is_single, s, abs(x)), visit.is_even & (x < 0)) for x in levels]
    initial = messages[0] if len(set(levels)) == 1 else Value.cast(Array(messages)[job.rule])
    # These gates follow the registers, so that synthesis drops those whose inputs are constant.
    is_initial = delayed(m, job.is_initial, f"{name}_is_initial")
    is_idle = delayed(m, is_idle, f"{name}_is_idle")
    initial = gated(delayed(m, initial, f"{name}_initial"), is_initial)
    mode = Cat(Const(1), ~is_initial, named(m, initial, f"{name}_initial_or_zero"))
    return layout(named(m, unless(is_idle, mode), name))


def c2v_messages(m: Module, name: str, state: Value, own: Value, mode: Any, *, lanes: int) -> Value:
    """Compute one edge's messages from a bank's `state` and the edge's `own` last v2c messages.

    An edge that sent min1 gets min2. If two edges did, those are equal.
    """
    magnitudes, sent = state[:-lanes], own[:-lanes]
    if len(sent):
        min1, min2 = magnitudes[: len(sent)], magnitudes[len(sent) :]
        # No edge is below min1, so one that differs has a bit that min1 lacks.
        excess = named(m, sent & ~min1, f"{name}_bits_above_min1")
        differs = functools.reduce(operator.or_, planes_of(excess, lanes))
        magnitudes = choose(named(m, differs, f"{name}_is_not_min1"), min1, min2)
    signs = gated(state[-lanes:], mode.is_busy) ^ gated(own[-lanes:], mode.from_state)
    later = named(m, Cat(gated(magnitudes, mode.from_state), signs), f"{name}_from_state")
    return later ^ in_every_lane(mode.initial, lanes)
