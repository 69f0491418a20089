"""Codes with a light codeword planted in them, which makes no 4-cycle."""

import itertools

import numpy as np
from scipy.stats import binom

from faid.golden import Code


def planted(code, weight, column_weight, seed, *, disguised=False):
    """A code with `weight` columns of `column_weight` that add up to zero, and those columns.

    They are new, and stand at random places. If `disguised`, they are old columns of that weight,
    whose edges are exchanged with others, so that every row and column keeps its weight.
    """
    rng = np.random.default_rng(seed)
    while True:
        ends = rng.permutation(np.repeat(np.arange(weight), column_weight)).reshape(-1, 2)
        if column_weight == weight - 1:
            ends = np.array(list(itertools.combinations(range(weight), 2)))
        if len({frozenset(pair) for pair in ends.tolist() if pair[0] != pair[1]}) == len(ends):
            break
    h = code.h.toarray().astype(bool)
    if disguised:
        word = rng.choice(np.flatnonzero(code.column_weights == column_weight), weight, False)
        _rewire(h, word, ends, rng)
    else:
        h, word = np.pad(h, ((0, 0), (0, weight))), code.n + np.arange(weight)
        for pair in word[ends]:
            h[next(_free_rows(h, pair, word, rng)), pair] = True
    order = rng.permutation(h.shape[1])
    return Code(h[:, order]), sorted(np.argsort(order)[word].tolist())


def share(weight, alpha):
    """The FER that a codeword costs any decoder: most of its bits are wrong, or it is a tie."""
    ties = binom.pmf(weight // 2, weight, alpha) / 2 if weight % 2 == 0 else 0
    return float(binom.sf(weight // 2, weight, alpha) + ties)


def _free_rows(h, columns, word, rng):
    """Rows that hold none of the word, and that these columns can join with no 4-cycle."""
    neighbours = h[h[:, columns].any(axis=1)].any(axis=0)
    neighbours[word] = True
    return iter(rng.permutation(np.flatnonzero(~h[:, neighbours].any(axis=1))))


def _rewire(h, word, ends, rng):
    vacant = np.nonzero(h[:, word])[0].tolist()
    h[:, word] = False
    for pair in word[ends]:
        row = next(r for r in _free_rows(h, pair, word, rng) if r not in vacant)
        for column in pair:
            for other in rng.permutation(np.setdiff1d(np.flatnonzero(h[row]), word)):
                h[row, other] = False
                if homes := set(vacant) & set(_free_rows(h, [other], [other], rng)):
                    vacant.remove(home := min(homes))
                    h[home, other] = h[row, column] = True
                    break
                h[row, other] = True
            else:
                raise ValueError("the code is too dense to disguise a word in")
