import itertools

import numpy as np
import pytest
import scipy.sparse

from faid.formats.sparse import MAX_SIZE
from faid.golden import Code, InputError, load_code
from faid.golden.analysis import gf2, graph
from faid.golden.analysis.survey import describe_code
from faid.sim.matrix_plot import sketch_matrix


def plain_girth(h):
    """Take out each edge in turn, and find the shortest other path between its ends."""
    lengths = []
    for row, column in np.argwhere(h):
        rest = h.copy()
        rest[row, column] = 0
        reached = np.arange(h.shape[1]) == column
        for steps in range(1, len(h) + 1):
            checks = rest @ reached > 0
            if checks[row]:
                lengths.append(2 * steps)
                break
            reached = checks @ rest > 0
    return min(lengths, default=None)


def test_rank_girth_and_4_cycles_agree_with_plain_methods():
    rng, girths = np.random.default_rng(1), set()
    for _ in range(300):
        m, n = rng.integers(1, 25, 2)
        h = (rng.random((m, n)) < rng.choice([1.5, 2.5, 12]) / max(m, n)).astype(int)
        h[0, 0] = 1
        code = Code(h)
        assert code.k == n - len(gf2.RowSpace(code.h).pivots)
        assert code.girth == plain_girth(h)
        shared = [a @ b for a, b in itertools.combinations(h, 2)]
        assert graph.count_4_cycles(code.h) == sum(s * (s - 1) // 2 for s in shared)
        girths.add(code.girth)
    assert girths >= {None, 4, 6, 8}


def test_warnings():
    code = Code([[1, 1, 0, 0, 0], [1, 1, 1, 0, 0], [0, 0, 1, 0, 0], [0, 0, 1, 1, 0]])
    assert [warning.rpartition(": ")[0] for warning in describe_code(code)["warnings"]] == [
        "1 4-cycle",
        "1 repeated column (column 1 equals column 0)",
        "1 empty column (column 4)",
        "1 degree-1 check (row 2)",
        "1 redundant row",
    ]
    assert describe_code(Code([[1]] * 33))["warnings"][-1].startswith("1 column of weight above 32")
    assert describe_code(load_code("tanner-155"))["warnings"] == ["2 redundant rows: H has rank 91"]


def test_sketch():
    code = Code([[1, 0, 1], [0, 1, 0]])
    assert sketch_matrix(code, braille=False).splitlines()[1:] == ["#.#", ".#."]
    assert sketch_matrix(code).splitlines()[1:] == ["\u2811\u2801"]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Code(np.ones((1, MAX_SIZE + 1), dtype=bool)),
        lambda: Code(scipy.sparse.coo_array(([1], ([0], [0])), (10**11, 10**11))),
        lambda: Code(np.broadcast_to(True, (3000, 3000))),
        lambda: Code.from_edges([0], [0], m=10**11, n=3),
        lambda: Code.from_exponents([[0, 1]], 10**11),
    ],
)
def test_the_size_limit_holds_in_the_api(make):
    with pytest.raises(InputError, match="beyond the limit"):
        make()


@pytest.mark.parametrize("matrix", [[1, 0], [[2, 0]], [[0.5]], [[np.nan]], [["1"]], [[1], [1, 0]]])
def test_only_binary_matrices_are_codes(matrix):
    with pytest.raises(InputError):
        Code(matrix)
