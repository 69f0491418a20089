"""The pieces of the tuner, each against plain simulation or a worked case."""

import math

import numpy as np
import pytest

from faid.design.rules.partitions import mutate_tables
from faid.design.tuning import Figure
from faid.design.tuning.candidates import SumCandidates, TableCandidates
from faid.design.tuning.figures import SetComparison
from faid.design.tuning.goal import Goal, _default_alphas, survey
from faid.design.tuning.scoring import Slot
from faid.golden import DecoderSpec, Rule, SumRule, load_code, load_rules
from faid.golden.channel import BSC
from faid.sim.fast import simulate
from faid.sim.floor.words import noise
from support import SUM_RULE, random_code, small_qc_code

NINE = load_rules("diversity9")


def rng():
    return np.random.default_rng(1)


def fer(spec, alpha, frames=300_000):
    return simulate(spec, alpha, frames, seed=[7]).errors / frames


def harvests(slot, rules, size=4096):
    _, traps = survey(slot.goal, rng())
    prefilters = dict.fromkeys(map(slot.prefilter, rules))
    return [
        (prefilter, slot.harvest(prefilter, traps, size, rng(), lambda: False))
        for prefilter in prefilters
    ]


def test_the_default_alphas_lie_in_the_waterfall_and_in_the_floor():
    goal, _ = survey(Goal(code=load_code("tanner-155"), iterations=100), rng())
    # Counted FERs are 8.8e-3 at 0.05 and 1.5e-4 at 0.03. It is 1e-9 only below a quarter of that.
    assert goal.alphas == pytest.approx([0.051, 0.028, 0.007], rel=0.15)


@pytest.mark.parametrize(
    ("rates", "aims"),
    [
        ([1e-1, 1e-3, 1e-5, 1e-9, 1e-20], [0.057, 0.028, 0.01]),
        ([8e-3, 1e-4, 1e-5, 1e-6, 1e-7], [0.08, 0.04, 0.01]),
    ],
    ids=["steep", "starts low and falls slowly"],
)
def test_the_default_alphas_stay_on_the_curve(rates, aims):
    assert _default_alphas(zip([0.08, 0.04, 0.02, 0.01, 0.005], rates, strict=True)) == aims


@pytest.mark.parametrize("code", [load_code("tanner-155"), small_qc_code()], ids=["", "codewords"])
def test_a_cost_is_the_logarithm_of_the_sets_fer(code):
    """On the small code the first rule often miscorrects, which no later one can undo."""
    slot = Slot(Goal(code=code, alphas=[0.04], rules=2, iterations=30), NINE[:2], 1)
    rules = [NINE[0], NINE[3], *load_rules("faid7-lt")]
    sample = slot.sample(slot.pooled(harvests(slot, rules)), 20_000, rng())
    costs = np.array(slot.costs(rules, sample))
    truth = np.log([fer(slot.spec([NINE[0], rule]), 0.04) for rule in rules])
    assert sample.failures.lost.any() or code.n == 155
    assert costs - costs[0] == pytest.approx(truth - truth[0], abs=0.12) and truth[2] < truth[0]


def test_lone_rules_are_compared_on_the_failures_of_them_all(monkeypatch):
    monkeypatch.setattr("faid.design.tuning.scoring._PRICE_OF_ITERATIONS", 0)
    rules = [NINE[0], NINE[3], NINE[6]]
    slot = Slot(
        Goal(code=load_code("tanner-155"), alphas=[0.04], rules=1, iterations=30), NINE[:1], 0
    )
    costs = np.array(
        slot.costs(rules, slot.sample(slot.pooled(harvests(slot, rules)), 20_000, rng()))
    )
    truth = np.log([fer(slot.spec([rule]), 0.04) for rule in rules])
    assert np.ptp(truth) > 0.5
    assert costs - costs[0] == pytest.approx(truth - truth[0], abs=0.2)


def test_the_first_rule_pays_for_its_iterations():
    quick, slow = NINE[0], Rule(NINE[0].table, channel_weight=4)
    goal, extra = Goal(code=load_code("tanner-155"), alphas=[0.03], rules=2, iterations=100), []
    for index in (0, 1):
        slot = Slot(goal, (NINE[3], NINE[3]), index)
        sample = slot.sample(slot.pooled(harvests(slot, [quick], 256)), 1000, rng())
        extra.append(np.diff(slot.costs([quick, slow], sample))[0])
    assert extra[0] > extra[1] + 0.5


def test_tables_in_a_set_decide_alike():
    goal = Goal(code=small_qc_code())
    opens_with_2 = SumRule(weights=[2, 4, 9], thresholds=[2, 4, 8], channel_weight=7)
    rules = Slot(goal, NINE[:3], 0).filled_with(Rule(opens_with_2.table))
    assert [rule.table for rule in rules] == [opens_with_2.table, NINE[1].table, NINE[2].table]
    assert {(rule.weights, rule.channel_weight) for rule in rules} == {((1, 2, 3), 2)}
    assert Slot(goal, (opens_with_2,), 1).filled_with(SUM_RULE) == (opens_with_2, SUM_RULE)


@pytest.mark.parametrize(("weights", "greatest"), [([2, 4], 15), ([20], 7)])
def test_sum_rules_wander_but_keep_the_adders_narrow(weights, greatest):
    code, source, rules = random_code(40, 24, 1, weights), rng(), [SUM_RULE]
    candidates = SumCandidates(code)
    for _ in range(10):
        rules += candidates.children(DecoderSpec(code=code, rules=rules[-9:]), rules, None, source)
    rules = set(rules)
    assert len(rules) > 100 and max(rule.weights[-1] for rule in rules) == greatest


def test_sum_rules_that_act_alike_are_tried_once():
    doubled = SumRule(weights=(4, 8, 14), thresholds=(4, 9, 16), channel_weight=18)
    other = SumRule(weights=(2, 4, 7), thresholds=(2, 6, 8), channel_weight=9)
    behaviour = SumCandidates(random_code(40, 24, 1, [2, 4])).behaviour
    assert behaviour(SUM_RULE) == behaviour(doubled) != behaviour(other)


def test_the_children_of_tables_are_sifted():
    parents = DecoderSpec(iterations=20)
    words = noise(200, 155, BSC(0.07), rng())
    children = TableCandidates(parents.code).children(parents, NINE, words, rng())
    plain = mutate_tables(np.array([NINE[0].table] * len(children), np.int8), 5, rng())
    sifted, unsifted = (
        np.mean([fer(DecoderSpec(rules=rule, iterations=20), 0.06, 2000) for rule in rules])
        for rules in (children, map(Rule, plain))
    )
    assert len(set(children)) == len(children) and sifted < unsifted / 2


def figures(name, *rates):
    """A negative rate is an upper bound."""
    rest = {"method": "counted", "mean_iterations": 1, "frames": 0, "errors": 0, "decoder": name}
    return [
        Figure(alpha=0.01 * k, fer=rate, low=rate / 1.5, high=rate * 1.5, **rest)
        if rate > 0
        else Figure(alpha=0.01 * k, fer=None, low=0, high=-rate, **rest)
        for k, rate in enumerate(rates, start=1)
    ]


@pytest.mark.parametrize(
    ("ours", "ratio", "said"),
    [
        ((1e-5, 1e-2), math.sqrt(0.1), "is better than auto at alpha 0.01."),
        ((1e-6, 1e-1), math.sqrt(0.1), "is better than auto at alpha 0.01, but worse at 0.02."),
        ((-1e-5, -1), 0.1, "is better than auto at alpha 0.01."),
        ((0.9e-4, 0.9e-2), 0.9, "is not shown to be better"),
        ((-1e-3, -1), 1, "is not shown to be better"),
        ((-1e-3, 1.2e-2), 1.2, "is not shown to be better"),
        ((-1e-3, 4e-2), 4, "is no better than auto, which is written"),
        ((1e-4, 1e-2), 1, "is no better than auto, which is written"),
        ((1e-5, 0.4), 2, "is no better than auto, which is written"),
    ],
)
def test_verdicts(ours, ratio, said):
    verdict = SetComparison(figures("tuned", *ours), figures("auto", 1e-4, 1e-2))
    assert verdict.ratio == pytest.approx(ratio) and said in str(verdict)
    assert (verdict.is_won, verdict.is_lost) == (said.startswith("is better"), "written" in said)


def test_the_strongest_built_in_set_decides():
    rivals = {"weak": 1e-2, "best": 1e-5, "good": 5e-5, "unknown": -1}
    verdicts = [SetComparison(figures("tuned", 1e-4), figures(*rival)) for rival in rivals.items()]
    strongest_first = sorted(verdicts, key=lambda each: each.rival_strength, reverse=True)
    assert [each.rival for each in strongest_first] == ["best", "good", "unknown", "weak"]


def test_a_set_shares_the_iterations():
    goal = Goal(code=small_qc_code(), rules=4, iterations=203)
    assert goal.spec(NINE[:3]) == DecoderSpec(code=goal.code, rules=NINE[:3], iterations=67)
    assert (Slot(goal, NINE[:1], 0).spec(NINE[:1]).iterations, goal.default.iterations) == (50, 203)
