"""Small cores with soft reads, rate matching and the codec's options, and a check of them."""

import contextlib
from dataclasses import replace

from faid.gen import CoreConfig, generate
from faid.gen.interface import decoder_interface
from faid.gen.model import frame_format, noisy_frames
from faid.golden import DecoderSpec, Encoder, InputError, SumRule, decode, rate_match
from faid.golden.samples import graded_noise
from faid.sim import stream
from support import random_sum_rules
from support.folded_codes import random_qc_code


def soft_rules(soft_bits):
    """Two rules whose first messages differ with each reliability, and of which one erases."""
    weights = {0: [(), ()], 1: [(3, 13), (0, 7)], 2: [(1, 3, 6, 13), (0, 2, 5, 7)]}[soft_bits]
    return [
        SumRule(weights=(2, 4, 7), thresholds=(2, 5, 8), channel_weight=c, soft_weights=y)
        for c, y in zip((9, 5), weights, strict=True)
    ]


def core_of(arch, code, lanes, *, soft_bits=0, payload=None, erased=None, **options):
    given = {"soft_bits": soft_bits, "payload": payload, "erased": erased}
    spec = DecoderSpec(code=code, rules=soft_rules(soft_bits), iterations=2, **given)
    options = {"width": 8, "count_corrections": True} | options
    return CoreConfig(spec=spec, arch=arch, parallelism=lanes, **options)


def lines(decoded):
    return [decoded.line(frame) for frame in range(len(decoded.ok))]


def assert_decodes(config, rng, frames=8):
    spec = config.spec
    codewords = Encoder(spec.code).random_codewords(frames, rng, complete=True)
    rows = noisy_frames(
        config, codewords, graded_noise(spec.code, spec.soft_bits, frames, rng), rng
    )
    words, reliabilities, syndromes = frame_format(decoder_interface(config)).split(rows)
    inputs = {"reliabilities": reliabilities, "syndromes": syndromes}
    run = stream(generate(config), words, **inputs, idle=0.2, stall=0.2)
    assert lines(run.decoded) == lines(decode(spec, words, **inputs, count_corrections=True))


def matched(z, *, fill=0, sums=False, **columns):
    code = random_qc_code(3 if sums else 4, 6, z, seed=4, weights=[3, 4, 2], sums=sums)
    return rate_match(code.with_columns(fill=fill), **columns)


def random_config(arch, rng, sizes, parallelisms):
    """Its Z is one of the `sizes`, and its P one of the `parallelisms` of the whole code."""
    z, weights = int(rng.choice(sizes)), rng.integers(1, 6, 3).tolist()
    sums = z > 1 and rng.random() < 0.4
    rows, seed = 3 if sums else 5, rng.integers(1 << 30)
    whole = random_qc_code(rows, 7, z, seed=seed, weights=weights, sums=sums)
    lanes = int(rng.choice(parallelisms(whole)))

    def columns():
        """None, a few anywhere, a block, or a block and a half."""
        start = z * rng.integers(6)
        blocks = range(start, start + z), range(start, start + z * 3 // 2)
        return set([(), rng.choice(whole.n, 3), *blocks][rng.integers(4)])

    while True:
        with contextlib.suppress(InputError):
            punctured, soft_bits, use = columns(), int(rng.integers(3)), rng.integers(3)
            code = whole.with_columns(fill=int(rng.choice([0, 0, 2, 11])))
            code = rate_match(code, puncture=punctured, shorten=columns() - punctured)
            payload = int(rng.integers(code.k + 1)) if use == 1 else None
            options = {"width": 8 * int(rng.integers(1, 4)), "syndrome": bool(use == 2)}
            config = core_of(arch, code, lanes, soft_bits=soft_bits, payload=payload, **options)
            return replace(
                config, spec=replace(config.spec, rules=random_sum_rules(rng, soft_bits))
            )
