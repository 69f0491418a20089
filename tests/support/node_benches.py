"""cocotb tests that take the emitted node units through all their inputs."""

import itertools
import json
from pathlib import Path

import cocotb
import numpy as np
from amaranth import Const
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge

from faid.gen.units.channel_values import ChannelValues
from faid.gen.units.messages import message_bits, to_level
from faid.golden import Code, load_rules
from faid.golden.decoder import check_update, decide, variable_update


def message_codes(s):
    """Both zeros included."""
    return [sign << s.bit_length() | size for sign in (0, 1) for size in range(s + 1)]


def variable_cases(s, degree):
    """Every input up to degree 3. Beyond, the extremes, and inputs whose sums spread between."""
    codes, rng = message_codes(s), np.random.default_rng(degree)
    if degree <= 3:
        return list(itertools.product(codes, repeat=degree))
    mixes = rng.dirichlet(np.ones(len(codes)), 300)
    return [
        *([code] * degree for code in codes),
        *(rng.choice(codes, degree, p=p).tolist() for p in mixes),
    ]


def channel_cases(values, rule):
    """Each way to drive the port `channel`, with the |y| that the decoder's definition gives."""
    punctured = {"never": [0], "sometimes": [0, 1], "always": [1]}[values.punctured]
    reads = range(1 << values.soft_bits), range(1 + bool(values.soft_bits)), punctured
    return [
        (
            {"channel": Const.cast(values.encode(r, is_soft, unsent)).value}
            if values.width
            else {},
            0 if unsent else rule.soft_weights[r] if is_soft else rule.channel_weight,
        )
        for r, is_soft, unsent in itertools.product(*reads)
    ]


def levels(codes, s):
    table = np.array([to_level(bits, s) for bits in range(1 << message_bits(s))], dtype=np.int8)
    return table[np.array(codes)].T.copy()


async def run(dut, inputs, outputs):
    """Apply one dictionary of inputs in each cycle, and return the outputs after each."""
    seen = []
    for values in inputs:
        for port, value in values.items():
            dut[port].value = value
        await FallingEdge(dut.clk)
        seen.append([dut[port].value for port in outputs])
    return seen


async def start(dut):
    Clock(dut.clk, 10, "ns").start()
    await FallingEdge(dut.clk)
    return load_rules("job.rules")


def on_ports(prefix, values):
    return {f"{prefix}_{i}": value for i, value in enumerate(values)}


def as_integers(seen):
    return np.array([[int(value) for value in row] for row in seen])


@cocotb.test()
async def variable_node(dut):
    rules = await start(dut)
    s, (latency, *kind) = rules[0].s, json.loads(Path("node.json").read_text())
    degree = next(i for i in itertools.count() if not hasattr(dut, f"incoming_{i}"))
    column, cases = Code(np.ones((degree, 1))), variable_cases(s, degree)
    for index, rule in enumerate(rules):
        if len(rules) > 1:
            await run(dut, [{"next_rule": index}], [])
        reads = channel_cases(ChannelValues(*kind), rule)
        drawn = [reads[i] for i in np.random.default_rng(index).integers(0, len(reads), len(cases))]
        sizes = np.array([[size for _, size in drawn]], np.int32)
        inputs = [
            on_ports("incoming", case) | port for case, (port, _) in zip(cases, drawn, strict=True)
        ]
        outputs = [*on_ports("outgoing", range(degree)), "flip"]
        seen = await run(dut, inputs + inputs[: latency - 1], outputs)
        seen = as_integers(seen[latency - 1 :])
        for bit, sign in ((0, 1), (1, -1)):
            received, incoming = np.full((1, len(cases)), bit, np.uint8), sign * levels(cases, s)
            expected = variable_update(column, rule, received, incoming, sizes)
            np.testing.assert_array_equal(sign * levels(seen[:, :-1], s), expected)
            np.testing.assert_array_equal(
                seen[:, -1] ^ bit, decide(column, rule, received, incoming, sizes)[0]
            )


@cocotb.test()
async def check_node(dut):
    (rule,) = await start(dut)
    s, degree = rule.s, len(dut.flips)
    row = Code(np.ones((1, degree)))
    cases = list(itertools.product(message_codes(s), repeat=degree))
    flips = np.arange(len(cases)) % (1 << degree)
    outputs = [*on_ports("outgoing", range(degree)), "unsatisfied"]
    for syndrome in (0, 1):
        # A received word with this parity: the first bit alone, and only its messages change sign.
        signs = np.array([1 - 2 * syndrome] + [1] * (degree - 1), dtype=np.int8)[:, None]
        restarted = await run(dut, [{"restart": 1, "queued": syndrome}] * 12, outputs[:-1])
        opening = signs * np.int8(rule.phi[0, s, s])
        np.testing.assert_array_equal(
            signs * levels(as_integers(restarted[-1:]), s), check_update(row, s, opening)
        )

        inputs = [
            {"restart": 0, "flips": int(flip), **on_ports("incoming", case)}
            for case, flip in zip(cases, flips, strict=True)
        ]
        seen = await run(dut, inputs + inputs[-1:] * 3, outputs)
        outgoing = levels(as_integers([row[:-1] for row in seen[3:]]), s)
        np.testing.assert_array_equal(
            signs * outgoing, check_update(row, s, signs * levels(cases, s))
        )
        unsatisfied = [int(row[-1]) for row in seen[: len(cases)]]
        np.testing.assert_array_equal(unsatisfied, np.bitwise_count(flips) % 2 ^ syndrome)
