"""The exact error rates of tiny codes, from the golden model on every noise there is."""

import numpy as np

from faid.golden import Code, DecoderSpec, SumRule
from faid.golden.channel import make_channel
from faid.golden.decoder import decode_whole
from faid.golden.rate_matching import rate_match
from faid.golden.words import Batch

_SOFT_WEIGHTS = (), (2, 7), (1, 3, 5, 8)


def tiny_spec(nodes, soft_bits, **columns):
    """A sum rule on the code whose bits are the edges of a complete graph, and checks its nodes."""
    ends = np.column_stack(np.triu_indices(nodes, 1))
    code = Code.from_edges(ends, np.arange(ends.size) // 2, m=nodes, n=len(ends), name="tiny")
    numbers = {"weights": (2, 4, 7), "thresholds": (2, 4, 7), "channel_weight": 5}
    rule = SumRule(**numbers, soft_weights=_SOFT_WEIGHTS[soft_bits])
    code = rate_match(code, **columns)
    return DecoderSpec(code=code, rules=rule, iterations=4, soft_bits=soft_bits)


def every_noise(code, soft_bits):
    symbols = np.where(code.is_punctured, 2, 2 << soft_bits)
    return np.indices(symbols, np.uint8).reshape(code.n, -1).T.copy()


def chances_of(noise, code, channel):
    sent = channel.chances[noise[:, code.sent_positions]]
    return sent.prod(axis=1) / 2 ** len(code.punctured)


def exact_rates(spec, alphas):
    """Give the FER and the undetected FER at each alpha."""
    noise = every_noise(spec.code, spec.soft_bits)
    parts = np.array_split(noise, 1 + len(noise) // 50_000)
    results = [decode_whole(spec, Batch.from_noise(part, spec.soft_bits)) for part in parts]
    fails = np.concatenate([result.bits.any(axis=1) for result in results])
    ok = np.concatenate([result.ok for result in results])[fails]
    channels = (make_channel(alpha, spec.soft_bits) for alpha in alphas)
    chances = (chances_of(noise[fails], spec.code, channel) for channel in channels)
    return [(each.sum(), each[ok].sum()) for each in chances]
