"""Each built-in tuned set on its own code, in both cores in Verilator, against the golden model.

Some of the words end under each of the rules. Names on the command line choose the architectures.
"""

import sys

import numpy as np

from faid.gen import CoreConfig, generate
from faid.golden import DecoderSpec, Encoder, bsc, decode
from faid.sim import fast, stream

ALPHAS = {"peg-504": 0.06, "latin-2388": 0.018, "qc-5184": 0.0105, "ccsds-c2": 0.0095}
LIMIT, WORDS_OF_EACH_KIND = 50, 4


def chosen_words(spec, alpha):
    """For each rule, words that it decodes, and then words that fail."""
    rng = np.random.default_rng(1)
    words = bsc(Encoder(spec.code).random_codewords(4000, rng), alpha, rng)
    result = fast.decode(spec, words)
    kinds = np.where(result.ok, (result.iterations - 1) // LIMIT, len(spec.rules))
    groups = [words[kinds == kind][:WORDS_OF_EACH_KIND] for kind in range(len(spec.rules) + 1)]
    return rng.permutation(np.concatenate(groups)), list(map(len, groups))


mismatches = 0
for arch in sys.argv[1:] or ["folded", "parallel"]:
    for code, alpha in ALPHAS.items():
        spec = DecoderSpec(code=code, rules=f"{code}-tuned", iterations=LIMIT)
        words, counts = chosen_words(spec, alpha)
        design = generate(CoreConfig(spec=spec, arch=arch, queue_depth=16))
        golden, rtl = decode(spec, words), stream(design, words, sim="verilator").decoded
        mismatches += (wrong := sum(rtl.line(i) != golden.line(i) for i in range(len(words))))
        print(f"{code}, {arch}: words by rule, then failing: {counts}; {wrong} differ", flush=True)
raise SystemExit(mismatches > 0)
