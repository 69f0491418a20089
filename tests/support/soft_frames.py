"""Random decoders of soft or punctured input, and frames for them."""

import contextlib

import numpy as np

from faid.golden import Code, DecoderSpec, Encoder, InputError, rate_match
from faid.golden.channel import make_channel
from support import random_sum_rules


def random_matched_code(rng):
    """A small quasi-cyclic code, with columns punctured and shortened anywhere."""
    while True:
        z = int(rng.choice([5, 7, 10]))
        exponents = np.where(rng.random((4, 8)) < 0.7, rng.integers(0, z, (4, 8)), -1)
        exponents[rng.integers(0, 4, 8), range(8)] = rng.integers(0, z, 8)
        columns, (punctured, shortened) = rng.permutation(8 * z), rng.choice([0, 3, 3, 6], 2)
        whole = Code.from_exponents(exponents, z).with_columns(fill=int(rng.choice([0, 0, 2])))
        with contextlib.suppress(InputError):
            return rate_match(whole, puncture=columns[:punctured], shorten=columns[9:][:shortened])


def random_spec(rng):
    code = random_matched_code(rng)
    soft_bits = int(rng.integers(not code.punctured, 3))
    payload = int(rng.integers(1, code.k + 1)) if rng.random() < 0.3 else None
    rules = random_sum_rules(rng, soft_bits)
    return DecoderSpec(code=code, rules=rules, iterations=6, payload=payload, soft_bits=soft_bits)


def random_frames(spec, count, rng):
    """Noisy codewords and their reliabilities. A third are hard reads."""
    sent = Encoder(spec.code).random_codewords(count, rng)
    batch = make_channel(0.04, spec.soft_bits).send(sent, rng)
    if spec.soft_bits:
        batch.reliabilities[rng.random(count) < 1 / 3] = -1
    return batch.bits, batch.reliabilities
