import itertools

import numpy as np
import pytest

from faid.design.auto.climb import best_rule
from faid.golden import Code, DecoderSpec, SumRule, decode, load_code, rate_match
from faid.golden.analysis.degrees import Degrees, of_one_type
from faid.golden.analysis.density import CheckNodes, converges
from faid.golden.analysis.sum_density import SumNodes
from faid.golden.channel import make_channel
from faid.golden.decoder import check_update, decide, decode_whole, variable_update
from support import SUM_RULE, random_code, random_sum_rules

LIGHT_RULE = SumRule(weights=(3, 7, 12), thresholds=(3, 7, 10), channel_weight=4)


def numbers(rule):
    return [*rule.weights, *rule.thresholds, rule.channel_weight]


def tails_of(chances, messages, s):
    return [[chances[sign * messages >= k].sum() for k in range(1, s + 1)] for sign in (1, -1)]


def every_input(density, count):
    """All combinations of `count` messages, one a column, and the chance of each."""
    s = len(density) // 2
    inputs = np.array(list(itertools.product(range(-s, s + 1), repeat=count)), dtype=np.int8).T
    return inputs, density[inputs + s].prod(axis=0)


@pytest.mark.parametrize("weight", [1, 2, 3, 5])
def test_variables_equal_the_golden_model_over_all_inputs(weight):
    rng, star = np.random.default_rng(weight), Code(np.ones((weight, 1), dtype=int))
    rules = [rule for _ in range(30) for rule in random_sum_rules(rng) if rule.weights[-1] < 99]
    for s in 1, 2, 3:
        batch = [rule for rule in rules if rule.s == s][:4]
        alphas, densities = rng.random(len(batch)) / 2, rng.dirichlet([1] * (2 * s + 1), len(batch))
        variables = SumNodes(
            Degrees.regular(weight, 6).edge_types, [numbers(rule) for rule in batch]
        )
        tails, errors = variables.update(np.arange(len(batch)), alphas, densities)
        for trial, rule in enumerate(batch):
            inputs, chances = every_input(densities[trial], weight)
            received = np.repeat(np.uint8([[0, 1]]), len(chances), axis=1)
            inputs, chances = (
                np.tile(inputs, 2),
                np.kron([1 - alphas[trial], alphas[trial]], chances),
            )
            sent = variable_update(star, rule, received, inputs)[0]
            assert np.array(tails)[:, trial] == pytest.approx(np.array(tails_of(chances, sent, s)))
            assert errors[trial] == pytest.approx(chances @ decide(star, rule, received, inputs)[0])


def test_checks_equal_the_golden_model_over_all_inputs():
    density, rows = np.random.default_rng(1).dirichlet([1] * 7), ((1, 3), (2, 1), (5, 2), (6, 1))
    expected = np.zeros(7)
    for weight, count in rows:
        inputs, chances = every_input(density, weight)
        sent = check_update(Code(np.ones((1, weight), dtype=int)), 3, inputs)[0]
        expected += weight * count / 21 * np.bincount(sent + 3, chances, minlength=7)
    up, down = np.array(tails_of(density, np.arange(-3, 4), 3))[:, None]
    assert CheckNodes(of_one_type(rows)).update((up, down))[0] == pytest.approx(expected)


@pytest.mark.parametrize(("column", "row", "known"), [(3, 6, 0.0394), (4, 8, 1 / 21)])
def test_thresholds_of_gallagers_algorithm_a(column, row, known):
    # A variable sends its received bit unless all its other inputs contradict it.
    types = Degrees.regular(column, row).edge_types
    variables = SumNodes(types, [[2, 1, 2 * column - 3]] * 2)
    alphas = known * np.array([0.98, 1.02])
    found = converges(variables, types.rows, alphas, error_rate=1e-9, iterations=1000)
    assert found.tolist() == [True, False]


def test_evolution_predicts_the_first_iterations_on_a_long_irregular_code():
    code, alpha, rng = random_code(12_000, 6000, 1, [1, 2, 3, 3, 7]), 0.05, np.random.default_rng(1)
    words = rng.random((16, code.n)) < alpha
    types, incoming = Degrees.of(code).edge_types, np.eye(7)[3:4]
    variables, checks = SumNodes(types, [numbers(LIGHT_RULE)]), CheckNodes(types.rows)
    for iteration in range(5):
        tails, (predicted,) = variables.update(np.arange(1), np.array([words.mean()]), incoming)
        incoming = checks.update(tails)
        bits = decode(
            DecoderSpec(code=code, rules=LIGHT_RULE), words, max_iterations=iteration
        ).bits
        assert bits.mean() == pytest.approx(predicted, rel=0.06)
    assert predicted < 0.7 * alpha


@pytest.mark.parametrize(
    ("name", "puncture", "soft_weights", "alpha", "types"),
    [
        ("ar4ja-4096-r12", (), (), 0.06, 5),
        ("ar4ja-4096-r12", (), (0, 5, 7, 11), 0.09, 5),
        # So many kinds of punctured column that their edges share a type.
        ("wifi-1944-r34", range(0, 1944, 23), (3, 10), 0.03, 2),
    ],
)
def test_evolution_predicts_punctured_codes_and_soft_reads(
    name, puncture, soft_weights, alpha, types
):
    code, soft_bits = rate_match(load_code(name), puncture=puncture), len(soft_weights) // 2
    rule = SumRule(
        weights=(3, 6, 14), thresholds=(3, 7, 11), channel_weight=7, soft_weights=soft_weights
    )
    ensemble = Degrees.of(code).edge_types
    assert len(ensemble.punctured) == types
    spec = DecoderSpec(code=code, rules=rule, soft_bits=soft_bits)
    batch = make_channel(alpha, soft_bits).sample(code, 150_000 // code.n, np.random.default_rng(1))
    row = [*rule.weights, *rule.thresholds, *(soft_weights or [rule.channel_weight])]
    variables, checks = SumNodes(ensemble, [row], soft_bits=soft_bits), CheckNodes(ensemble.rows)
    incoming = np.tile(np.eye(7)[3:4], types)
    for iteration in range(4):
        tails, (predicted,) = variables.update(np.arange(1), np.array([alpha]), incoming)
        incoming = checks.update(tails)
        bits = decode_whole(spec, batch, limit=iteration).bits
        assert bits.mean() == pytest.approx(predicted, rel=0.08)


def test_the_best_rule_is_the_same_on_every_machine():
    # A change here changes the cores that users generate, and the figures in docs/algorithm.md.
    assert best_rule(Degrees.of(load_code("ccsds-c2"))).rule == SUM_RULE
    wimax = Degrees(columns=((2, 264), (3, 192), (6, 120)), rows=((6, 192), (7, 96)))
    assert best_rule(wimax).rule == LIGHT_RULE


def test_the_best_rule_beats_one_that_was_made_for_other_weights():
    code = random_code(600, 300, seed=2, weights=[2, 3, 3, 5])
    words = np.random.default_rng(1).random((100, code.n)) < 0.04
    wrong_bits = [
        decode(DecoderSpec(code=code, rules=rule, iterations=20), words).bits.sum()
        for rule in (best_rule(Degrees.of(code)).rule, SUM_RULE)
    ]
    assert 3 * wrong_bits[0] < wrong_bits[1]


@pytest.mark.parametrize(
    "degrees",
    [
        pytest.param(Degrees(columns=((1, 5000),), rows=((5000, 1),)), id="one parity check"),
        pytest.param(
            Degrees(columns=((1, 40), (2, 1000)), rows=tuple((w, 1) for w in range(1, 64))),
            id="many row weights",
        ),
    ],
)
def test_the_best_rule_speaks_where_little_can_be_corrected(degrees):
    rule = best_rule(degrees).rule
    assert rule.levels == 7 and rule.initial_message > 0
