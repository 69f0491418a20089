"""Each built-in tuned set on its own code, in every core in Verilator, against the golden model.

Some of the words end under each of the rules. Words on the command line choose among the codes and
the architectures. The parallel cores of the longest codes take very long to compile.
"""

import itertools
import sys

import numpy as np

from faid.design.tuning.goal import Goal, survey
from faid.gen import CoreConfig, generate
from faid.gen.core import ARCHITECTURES
from faid.golden import DecoderSpec, Encoder, decode
from faid.golden.channel import BSC
from faid.sim import fast, stream
from faid.sim.floor.harvest import harvest
from faid.sim.floor.words import noise, stacked

ALPHAS = {"peg-504": 0.02, "latin-2388": 0.008, "qc-5184": 0.005, "ccsds-c2": 0.005}
LIMIT, WORDS_OF_EACH_KIND = 50, 3


def chosen_words(spec, alpha):
    """For each rule, words that it decodes, and then words that fail."""
    rng, code = np.random.default_rng(1), spec.code
    _, traps = survey(Goal(code=code, alphas=[alpha]), 64, rng)
    errors = [noise(8, code, BSC(alpha), rng)]
    for count in range(1, len(spec.rules)):
        earlier = DecoderSpec(code=code, rules=spec.rules[:count], iterations=LIMIT)
        errors += [found.words for _, found in harvest(earlier, [alpha], traps, 64, rng)]
    errors = stacked(errors).toarray().astype(np.uint8)
    result = fast.decode(spec, errors)
    kinds = np.where(result.ok, (result.iterations - 1) // LIMIT, len(spec.rules))
    groups = [errors[kinds == kind][:WORDS_OF_EACH_KIND] for kind in range(len(spec.rules) + 1)]
    errors = rng.permutation(np.concatenate(groups))
    return errors ^ Encoder(code).random_codewords(len(errors), rng), list(map(len, groups))


def chosen(names):
    return [name for name in names if name in sys.argv] or names


mismatches = 0
for code, arch in itertools.product(chosen(ALPHAS), chosen(list(ARCHITECTURES))):
    spec = DecoderSpec(code=code, rules=f"{code}-tuned", iterations=LIMIT)
    words, counts = chosen_words(spec, ALPHAS[code])
    design = generate(CoreConfig(spec=spec, arch=arch, queue_depth=16))
    golden, rtl = decode(spec, words), stream(design, words, sim="verilator").decoded
    mismatches += (wrong := sum(rtl.line(i) != golden.line(i) for i in range(len(words))))
    print(f"{code}, {arch}: words by rule, then failing: {counts}; {wrong} differ", flush=True)
raise SystemExit(mismatches > 0)
