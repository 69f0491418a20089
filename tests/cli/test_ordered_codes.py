"""faid code build qc --payload --rate: what it reaches, what it claims and what it advises."""

import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

from faid.design.codes import Goals, build_for_payload, build_qc, growth, improve
from faid.design.codes.budget import BudgetSpent, BuildBudget
from faid.gen import design, limits
from faid.golden import load_code, shorten
from support import SUM_RULE

pytestmark = pytest.mark.xdist_group("code searches")

# Sizes at which the first array has codewords of weight 4, and the length of that array.
TIGHT = [
    (256, 0.8, 330),
    (512, 0.85, 630),
    (1024, 0.89, 1160),
    (2048, 0.92, 2280),
    (4096, 0.94, 4368),
]


@pytest.fixture
def build(faid):
    def run(payload, rate, *options, effort=10):
        size = "--payload", payload, "--rate", rate, "--effort", effort
        return faid("code", "build", "qc", *size, *options, "-o", "a.qc")

    return run


@pytest.fixture(autouse=True)
def short_searches(monkeypatch, request):
    if not request.node.get_closest_marker("slow"):
        monkeypatch.setattr(growth, "_DEAD_ENDS", 3)
        monkeypatch.setattr(improve, "_LEAST_WORK", 10_000_000)


def distance_by_listing(code):
    """The least weight in a list of all codewords, for a length of up to 64."""
    pivots, words = {}, np.zeros(1, dtype=np.uint64)
    for place, column in enumerate(code.h.toarray().T.tolist()):
        syndrome, word = int("".join(map(str, column)), 2), 1 << place
        while syndrome.bit_length() in pivots:
            other, its_word = pivots[syndrome.bit_length()]
            syndrome, word = syndrome ^ other, word ^ its_word
        if syndrome:
            pivots[syndrome.bit_length()] = syndrome, word
        else:
            words = np.concatenate([words, words ^ np.uint64(word)])
    return int(np.unpackbits(words[1:].view(np.uint8)).reshape(-1, 64).sum(axis=1).min())


def tells_all_double_errors_apart(code):
    """Whether patterns of up to two errors all have their own syndrome: a distance above 4."""
    hashes = np.zeros(code.n + 1, dtype=np.int64)
    of_check = np.random.default_rng(0).integers(1 << 63, size=code.m)
    np.bitwise_xor.at(hashes, code.edge_columns, of_check[code.edge_rows])
    pairs = np.sort(np.concatenate([hashes[:k] ^ hashes[k] for k in range(code.n + 1)]))
    return bool(pairs[0] and np.diff(pairs).all())


@pytest.mark.parametrize(("payload", "rate", "weight"), [(1020, 0.85, 4), (1024, 0.89, 3)])
def test_a_code_to_order(faid, build, payload, rate, weight):
    said = build(payload, rate, "--json").json
    code = load_code("a.qc")
    assert said["payload"] == -(-payload // 8) * 8 and said["column_weight"] == weight
    assert rate <= said["rate"] == said["payload"] / shorten(code, said["payload"]).n < rate + 0.02
    assert code.girth >= 6 and said["distance"] >= 6 and code.circulant % 4 == 0
    assert bool(said["notes"]) == (weight == 3)
    first = Path("a.qc").read_text()
    assert faid(*said["command"].split()[1:]).status == 0 and Path("a.qc").read_text() == first


def test_no_effort_keeps_the_released_matrix_and_says_that_it_is_weak(build):
    said = build(256, 0.8, effort=0).out
    assert "distance       4\n" in said and "two errors can defeat this code" in said
    assert load_code("a.qc") == build_qc(columns=15, circulant=22, goals=Goals(girth=6))
    assert not tells_all_double_errors_apart(load_code("a.qc"))


@pytest.mark.parametrize("options", [(), ("--reduce", "4,2")])
def test_a_distance_of_4_is_raised(build, options):
    said = build(256, 0.8, *options, "--json", effort=20).json
    assert (said["n"], said["distance"], said["distance_is_exact"]) == (330, 6, True)
    assert tells_all_double_errors_apart(load_code("a.qc"))


@pytest.mark.parametrize(("rate", "weight"), [(0.25, 3), (0.17, 3), (0.2, 4), (0.15, 4), (0.3, 2)])
def test_the_claimed_distance_is_that_of_the_list_of_codewords(rate, weight):
    def reached(effort):
        goals = Goals(girth=6, effort=effort)
        ordered = build_for_payload(8, rate, column_weight=weight, goals=goals)
        truth = distance_by_listing(ordered.code)
        assert truth == ordered.distance if ordered.distance_is_exact else truth >= ordered.distance
        return ordered.code.girth, ordered.distance

    assert reached(effort=5) >= reached(effort=0)


def test_the_girth_is_raised_the_same_way_for_a_seed():
    def code(effort, seed=0):
        return build_for_payload(256, 0.15, goals=Goals(girth=6, effort=effort), seed=seed).code

    first, raised = code(0), code(3)
    assert raised.n == first.n and raised.girth > first.girth
    assert raised == code(3) != code(3, seed=1)


def test_a_budget_ends_a_search_but_does_not_change_it():
    shape, budget = (
        {"columns": 8, "circulant": 14, "goals": Goals(girth=6, distance=6)},
        BuildBudget(),
    )
    code = build_qc(**shape, budget=budget)
    assert code == build_qc(**shape) == build_qc(**shape, budget=BuildBudget(budget.spent))
    with pytest.raises(BudgetSpent):
        build_qc(**shape, budget=BuildBudget(budget.spent - 1))


def test_the_weight_is_not_lowered_for_the_girth_and_each_cure_works(build):
    refused = build(128, 0.55, "--girth", 8)
    assert refused.status == 2 and not list(Path().iterdir())
    assert "--column-weight 3" in refused.err and "leave out --girth 8" in refused.err
    rate = re.findall(r"--rate ([\d.]+)", refused.err)[0]
    for options, expected in [
        ((rate, "--girth", 8), (4, 8)),
        ((0.55, "--girth", 8, "--column-weight", 3), (3, 8)),
        ((0.55,), (4, 6)),
    ]:
        said = build(128, *options, "--json", effort=0).json
        assert (said["column_weight"], said["girth"]) == expected


def test_the_rates_that_are_advised_work(build):
    rate = re.findall(r"--rate ([\d.]+)", build(256, 0.95).err)[0]
    light = build(256, rate, "--json", effort=0).json
    rate = re.findall(r"--rate ([\d.]+\d)", light["notes"][-1])[0]
    assert (light["column_weight"], build(256, rate, "--json", effort=0).json["rows"]) == (3, 4)


def test_the_largest_circulants_serve_where_those_that_fold_best_do_not():
    code, _, _ = build_for_payload(2048, 0.91, goals=Goals(girth=6, effort=0))
    assert (code.m, code.circulant, code.girth) == (4 * 51, 51, 6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((1000, 0.004), "the limit is 262,144"), ((64, 0.5, "--girth", 14), "12 at most")],
)
def test_a_refusal_names_the_real_cause(build, arguments, cause):
    refused = build(*arguments)
    assert refused.status == 2 and cause in refused.err


@pytest.mark.parametrize(
    ("payload", "rate", "most_checks", "has_encoder"),
    [
        (64, 0.5, 64, True),
        (64, 0.5, 63, False),
        pytest.param(4096, 0.16, limits.MAX_ENCODER_CHECKS, False, marks=pytest.mark.slow),
    ],
)
def test_the_advised_command_passes_every_limit(
    faid, build, monkeypatch, payload, rate, most_checks, has_encoder
):
    monkeypatch.setattr(limits, "MAX_ENCODER_CHECKS", most_checks)
    said = build(payload, rate, "--json", effort=0).json
    assert ("--encoder" in said["use"]) == has_encoder == ("limit" not in said)
    assert max(said["parallelisms"]) <= 2048 * 3 / said["column_weight"]
    Path("rule").write_text(str(SUM_RULE))
    monkeypatch.setattr(design, "to_verilog", lambda *_, **__: sys.exit(0))
    for step in "build_core", "generate_encoder":
        monkeypatch.setattr(design, step, lambda *_, **__: None)
    assert faid(*shlex.split(said["use"])[1:], "--rule", "rule").status == 0


@pytest.mark.slow
@pytest.mark.parametrize(("payload", "rate", "n"), TIGHT)
def test_tight_sizes_reach_distance_6_by_default(payload, rate, n):
    ordered = build_for_payload(payload, rate)
    assert (ordered.code.n, ordered.distance) == (n, 6)
    assert tells_all_double_errors_apart(ordered.code)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("payload", "rate", "girth", "distance"),
    [(128, 0.5, 6, 18), (4096, 0.9, 6, 12), (16512, 0.9, 6, 14), (32768, 0.89, 8, 14)],
)
def test_what_roomier_sizes_reach_by_default(payload, rate, girth, distance):
    ordered = build_for_payload(payload, rate)
    assert (ordered.code.girth, ordered.distance) == (girth, distance)
