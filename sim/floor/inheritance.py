"""Gathers what earlier runs on a code have met, for a new run to start from.

Decoders of one code fail in much the same places. A run only plants errors in these sets, and
weighs what it finds by the chance of having planted it. So any sets that are fixed before a
replica starts leave it unbiased, even those of a very different decoder.

What a run took over is fixed when it begins, and is saved with it, so it resumes alike whatever the
file has gained since. It takes nothing from the same decoder with another seed.
"""

import itertools
from collections.abc import Iterable

from ...golden import Code
from ..results.estimates import FEWEST_REPLICAS
from ..results.estimates_file import EstimateRecord, Findings, Inheritance, distinct_sets
from .search import fits

_MOST_CODEWORDS, _MOST_SETS = 256, 1024


def inheritance(new: EstimateRecord, code: Code, earlier: Iterable[EstimateRecord]) -> Inheritance:
    """Take the lightest codewords, and the latest trapping sets of each earlier run in turn."""
    parts, reaches = [], []
    for run in earlier:
        # An old record names its code, and has no hash of it.
        is_same_code = run.matrix == code.digest if run.matrix else run.code == new.code
        # Another seed is there to check this decoder's figure, so the two share nothing.
        if not is_same_code or (run.curve == new.curve and run.seed != new.seed):
            continue
        if fits(found := run.known(), code):
            parts.append(found)
            reaches += [survey.searched for survey in run.surveys if run.matrix and survey.searched]
    codewords = sorted(Findings.of(parts).codewords, key=len)[:_MOST_CODEWORDS]
    turns = itertools.zip_longest(*(found.sets for found in reversed(parts)))
    sets = distinct_sets(bits for turn in turns for bits in turn if bits)[:_MOST_SETS]
    return Inheritance(codewords=codewords, sets=sets, searched=max(reaches, default=None))


def opening_of(run: EstimateRecord) -> EstimateRecord:
    """Cut a run down to the jobs that it has under any limit on errors or frames."""
    first = {"surveys": run.surveys[:1], "replicas": run.replicas[:FEWEST_REPLICAS]}
    return run.model_copy(update=first)
