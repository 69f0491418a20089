"""Speed and FER of the rivals beside the BP of the `ldpc` package, in CPU time on one thread."""

import time

import numpy as np
from ldpc import BpDecoder
from scipy.sparse import csr_matrix

from faid.golden import bsc, load_code
from faid.sim import rivals
from faid.sim.rivals import RIVALS, Rival


def report(name, frames, errors, began):
    print(
        f"  {name:22} {frames / (time.process_time() - began):12,.0f} frames/s  {errors} / {frames}"
    )


for code_name, soft_bits, alpha, frames, shared_frames in (
    ("tanner-155", 0, 0.01, 4_000_000, 10_000),
    ("tanner-155", 0, 0.05, 200_000, 10_000),
    ("qc-5184", 0, 0.003, 20_000, 200),
    ("flash-4k", 0, 0.005, 1000, 4),
    ("flash-4k", 1, 0.015, 1000, 0),
    ("pon-50g", 0, 0.01, 2000, 0),
):
    code = load_code(code_name)
    print(f"{code_name} at alpha {alpha}, {soft_bits} soft bits: whole simulation, errors / frames")
    for name in RIVALS:
        rival = Rival(name, code=code, soft_bits=soft_bits)
        rivals.simulate(rival, alpha, 1, seed=[0])
        began = time.process_time()
        report(name, frames, rivals.simulate(rival, alpha, frames, seed=[1]).errors, began)
    if not shared_frames:
        continue

    words = bsc(np.zeros((shared_frames, code.n), np.uint8), alpha, np.random.default_rng(1))
    outside = BpDecoder(
        csr_matrix(code.h, copy=True),
        error_rate=alpha,
        max_iter=100,
        bp_method="product_sum",
        schedule="parallel",
        input_vector_type="received_vector",
    )
    began = time.process_time()
    theirs = np.array([outside.decode(word).any() for word in words])
    report("ldpc package", shared_frames, theirs.sum(), began)
    ours = rivals.decode(Rival("bp", code=code), words, alpha=alpha).bits.any(axis=1)
    print(f"  on its words bp has {ours.sum()} errors, and shares {(ours & theirs).sum()}")
