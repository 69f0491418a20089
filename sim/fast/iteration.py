"""The kernel for one iteration of a FAID, on as many frames as a vector has bits.

Messages are relative to their variable's received bit, as `node` describes, so a check turns its
signs over where the received word violates it.
"""

from ..kernels.language import Array, Function, Value
from ..kernels.native import Array64, Kernel, Struct
from ..lanes import LaneFlag
from .node import Column, Node, everywhere


@Kernel
def iterate(
    f: Function,
    decoder: Struct,
    received: Array64,
    decided: Array64,
    flags: Array64,
    *,
    lanes: int,
    node: Node,
    targets: bool,
) -> None:
    """Update the checks and then the variables, and test the parity of the decisions.

    With `targets`, the N planes of `received` are followed by M of the syndrome to be reached.
    """
    words, s = lanes // 64, node.s
    n, m, row_starts, edge_columns = decoder.n, decoder.m, decoder.row_starts, decoder.edge_columns
    messages = decoder.messages.vectors(words)
    received, decided, flags = (planes.vectors(words) for planes in (received, decided, flags))
    zeros, fresh = f.constant(0, length=words), flags[LaneFlag.FRESH]
    noisy, unsatisfied, wrong = (f.variable(zeros) for _ in range(3))

    def target(check: Value) -> Value:
        return received[n + check] if targets else zeros

    initial = [decoder.initial.vectors(words)[k] for k in range(s + 1)]
    with f.range(0, m) as check:
        first, last = row_starts[check], row_starts[check + 1]
        syndrome, negative = f.variable(target(check)), f.variable(zeros)
        # For each magnitude: every input reaches it; every input but at most one does.
        every = [f.variable(~zeros) for _ in range(s)]
        all_but_one = [f.variable(~zeros) for _ in range(s)]
        with f.range(first, last) as edge:
            planes = messages.at(edge * (s + 1))
            syndrome.set(syndrome ^ received[edge_columns[edge]])
            negative.set(negative ^ planes[0])
            for k in range(s):
                all_but_one[k].set(all_but_one[k] & planes[k + 1] | every[k])
                every[k].set(every[k] & planes[k + 1])
        noisy.set(noisy | syndrome)

        # A fresh lane's edges hold an earlier frame's messages, in place of the initial message.
        others = last - first - 1
        initial_sign = initial[0] & everywhere((others & 1).equals(1), zeros)
        negative.set(syndrome ^ (negative & ~fresh | initial_sign & fresh))
        for k in range(s):
            every[k].set(
                every[k] & ~fresh | (initial[k + 1] | everywhere(others < 1, zeros)) & fresh
            )
            all_but_one[k].set(all_but_one[k] & ~fresh)
        with f.range(first, last) as edge:
            planes = messages.at(edge * (s + 1))
            planes[0] = negative ^ planes[0] & ~fresh
            for k in range(s):
                planes[k + 1] = every[k] | all_but_one[k] & ~planes[k + 1]

    update = node.updater(f, decoder.rule, zeros)
    with f.range(0, n) as variable:

        def edge_at(place: Value) -> Array:
            return messages.at(decoder.column_edges[place] * (s + 1))

        def flip(flipped: Value) -> None:
            decided[variable] = bit = received[variable] ^ flipped & noisy
            wrong.set(wrong | bit)

        places = decoder.column_starts[variable], decoder.column_starts[variable + 1]
        update(Column(variable, places, edge_at, flip))

    with f.range(0, m) as check:
        parity = f.variable(target(check))
        with f.range(row_starts[check], row_starts[check + 1]) as edge:
            parity.set(parity ^ decided[edge_columns[edge]])
        unsatisfied.set(unsatisfied | parity)
    flags[LaneFlag.NOISY], flags[LaneFlag.UNSATISFIED] = noisy, unsatisfied
    flags[LaneFlag.WRONG] = wrong
