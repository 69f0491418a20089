"""The pieces of the tuner, each against plain simulation or a worked case."""

import math
from dataclasses import replace

import numpy as np
import pytest

from faid.base.progress import silent
from faid.base.workers import start_workers
from faid.design.rules.partitions import mutate_tables
from faid.design.tuning import Figure
from faid.design.tuning.budget import CpuBudget
from faid.design.tuning.candidates import SumCandidates, TableCandidates
from faid.design.tuning.effort import RoundEffort
from faid.design.tuning.figures import FinalTest, SetComparison
from faid.design.tuning.goal import Goal, _default_alphas, survey
from faid.design.tuning.scoring import Slot, price_of
from faid.design.tuning.search import SearchState, SetTuner
from faid.golden import DecoderSpec, Rule, SumRule, load_code, load_rules
from faid.golden.channel import BSC
from faid.sim.fast import simulate
from faid.sim.fer import Task
from faid.sim.floor.words import Population, noise
from support import SUM_RULE, random_code, small_qc_code

NINE = load_rules("diversity9")


def rng():
    return np.random.default_rng(1)


def fer(spec, alpha, frames=300_000):
    return simulate(spec, alpha, frames, seed=[7]).errors / frames


def sample_of(slot, rules, count=20_000, size=4096):
    _, traps = survey(slot.goal, size, rng())
    prefilters = dict.fromkeys(map(slot.prefilter, rules))
    harvests = [(x, slot.harvest(x, traps, size, rng(), lambda: False)) for x in prefilters]
    return slot.sample(harvests, count, rng())


def test_the_default_alphas_lie_in_the_waterfall_and_in_the_floor():
    goal, _ = survey(Goal(code=load_code("tanner-155"), iterations=100), 256, rng())
    # Counted FERs are 8.8e-3 at 0.05 and 1.5e-4 at 0.03. It is 1e-9 only below a quarter of that.
    assert goal.alphas == pytest.approx([0.051, 0.028, 0.007], rel=0.15)


@pytest.mark.parametrize(
    ("rates", "aims"),
    [
        ([1e-1, 1e-3, 1e-5, 1e-9, 1e-20], [0.057, 0.028, 0.01]),
        ([8e-3, 1e-4, 1e-5, 1e-6, 1e-7], [0.08, 0.04, 0.01]),
        ([1e-2, 1e-22, 1e-30, 1e-40, 1e-50], [0.08, 0.075, 0.055]),
    ],
    ids=["steep", "starts low and falls slowly", "a long code"],
)
def test_the_default_alphas_stay_on_the_curve(rates, aims):
    assert _default_alphas(zip([0.08, 0.04, 0.02, 0.01, 0.005], rates, strict=True)) == aims


@pytest.mark.parametrize("code", [load_code("tanner-155"), small_qc_code()], ids=["", "codewords"])
def test_a_cost_is_the_logarithm_of_the_sets_fer_and_its_price(code):
    """On the small code the first rule often miscorrects, which no later one can undo."""
    slot = Slot(Goal(code=code, alphas=[0.04], rules=2, iterations=30), NINE[:2], 1)
    rules = [NINE[0], NINE[3], None, *load_rules("faid7-lt")]
    sets = [[NINE[0], rule] if rule else [NINE[0]] for rule in rules]
    sample = sample_of(slot, rules)
    costs = np.array(slot.costs(rules, sample))
    truth = np.array([math.log(fer(slot.goal.spec(x), 0.04)) + price_of(x) for x in sets])
    assert sample.failures.lost.any() or code.n == 155
    assert costs - costs[0] == pytest.approx(truth - truth[0], abs=0.12)
    assert truth[3] < truth[0] > truth[2]


def test_the_words_of_nearby_alphas_are_reweighted_to_the_target():
    slot = Slot(Goal(code=load_code("tanner-155"), alphas=[0.04]), NINE[:1], 1)
    found = {
        x: Population(noise(20_000, load_code("tanner-155"), BSC(x), rng()), np.ones(20_000))
        for x in (0.03, 0.04)
    }
    words = slot.sample([(slot.prefilter(None), found)], 20_000, rng()).failures.words
    assert words.nnz / 20_000 == pytest.approx(155 * 0.04, rel=0.02)


def test_lone_rules_are_compared_on_the_failures_of_them_all(monkeypatch):
    monkeypatch.setattr("faid.design.tuning.scoring._PRICE_OF_ITERATIONS", 0)
    rules = [NINE[0], NINE[3], NINE[6]]
    slot = Slot(
        Goal(code=load_code("tanner-155"), alphas=[0.04], rules=1, iterations=30), NINE[:1], 0
    )
    costs = np.array(slot.costs(rules, sample_of(slot, rules)))
    truth = np.log([fer(slot.spec([rule]), 0.04) for rule in rules])
    assert np.ptp(truth) > 0.5
    assert costs - costs[0] == pytest.approx(truth - truth[0], abs=0.2)


def test_the_first_rule_pays_for_its_iterations():
    quick, slow = NINE[0], Rule(NINE[0].table, channel_weight=4)
    goal, extra = Goal(code=load_code("tanner-155"), alphas=[0.03], rules=2, iterations=100), []
    for index, rules in enumerate([(slow, NINE[3]), (NINE[3], slow)]):
        slot = Slot(goal, rules, index)
        sample = sample_of(slot, [quick], 1000, 256)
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
    candidates = SumCandidates(Goal(code=code))
    for _ in range(10):
        rules += candidates.children(DecoderSpec(code=code, rules=rules[-9:]), rules, None, source)
    rules = set(rules)
    assert len(rules) > 100 and max(rule.weights[-1] for rule in rules) == greatest


def test_sum_rules_that_act_alike_are_tried_once():
    doubled = SumRule(weights=(4, 8, 14), thresholds=(4, 9, 16), channel_weight=18)
    other = SumRule(weights=(2, 4, 7), thresholds=(2, 6, 8), channel_weight=9)
    behaviour = SumCandidates(Goal(code=random_code(40, 24, 1, [2, 4]))).behaviour
    assert behaviour(SUM_RULE) == behaviour(doubled) != behaviour(other)


def test_the_children_of_tables_are_sifted():
    parents = DecoderSpec(iterations=20)
    words = noise(200, load_code("tanner-155"), BSC(0.07), rng())
    children = TableCandidates(Goal(code=parents.code)).children(parents, NINE, words, rng())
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
        ((-1e-3, 1.2e-2), 1.2, "better than auto. The test left alpha 0.01 open"),
        ((-1e-3, 4e-2), 4, "is no better than auto, which is written"),
        ((-1e-3, 2.5e-2), 2.5, "is not shown to be better than auto, and is worse at alpha 0.02."),
        ((1e-4, 1e-2), 1, "is no better than auto, which is written"),
        ((1e-5, 0.4), 2, "is no better than auto, which is written"),
    ],
)
def test_verdicts(ours, ratio, said):
    verdict = SetComparison(figures("tuned", *ours), figures("auto", 1e-4, 1e-2))
    assert verdict.ratio == pytest.approx(ratio) and said in str(verdict)
    assert (verdict.is_won, verdict.is_lost) == (said.startswith("is better"), "written" in said)


def test_a_slow_decoder_keeps_to_its_share_of_the_final_test(monkeypatch):
    """The blocks report their seconds, so here a frame takes a millisecond on any machine."""
    run, goal = Task.run, Goal(code=load_code("qc-5184"), alphas=[0.008, 0.002], iterations=10)
    monkeypatch.setattr(Task, "run", lambda task, x, *_: (run(task, x)[0], len(x) / 1000))
    with start_workers(1, None) as workers:
        found = FinalTest(goal, workers, silent).figures({"faid7": goal.default}, {}, 20)
    common, rare = found["faid7"]
    assert common.errors > 100 and 3000 < common.frames <= 6000
    assert (rare.fer, rare.method) == (None, "counted") and rare.frames < 1000


def test_the_strongest_built_in_set_decides():
    rivals = {"weak": 1e-2, "best": 1e-5, "good": 5e-5, "unknown": -1}
    verdicts = [SetComparison(figures("tuned", 1e-4), figures(*rival)) for rival in rivals.items()]
    strongest_first = sorted(verdicts, key=lambda each: each.rival_strength, reverse=True)
    assert [each.rival for each in strongest_first] == ["best", "good", "unknown", "weak"]


def test_a_set_shares_the_iterations():
    goal = Goal(code=small_qc_code(), rules=4, iterations=203)
    assert goal.spec(NINE[:3]) == DecoderSpec(code=goal.code, rules=NINE[:3], iterations=67)
    limits = [Slot(goal, NINE[:2], index).spec(NINE[:1]).iterations for index in range(3)]
    assert (limits, goal.default.iterations) == ([101, 101, 67], 203)


def advanced(goal, state):
    with start_workers(1, None) as workers:
        _, traps = survey(goal, 128, rng())
        return SetTuner(goal, traps, CpuBudget(workers, lambda: None)).advance(state)


def test_a_rule_is_taken_out_if_the_others_need_its_iterations():
    goal = Goal(code=load_code("tanner-155"), alphas=[0.03], rules=3, iterations=6)
    fewer = advanced(goal, SearchState(2, NINE[:3])).rules
    assert [rule.table for rule in fewer] == [rule.table for rule in NINE[:2]]
    assert fer(goal.spec(fewer), 0.03, 20_000) < fer(goal.spec(NINE[:3]), 0.03, 20_000) / 2


def test_sets_that_leave_too_few_words_meet_on_their_own_failures(monkeypatch):
    """The other rule sends nothing, so its failures are plain noise, which any rule corrects."""
    goal = Goal(code=load_code("tanner-155"), alphas=[0.01], rules=2, iterations=40)
    mute, strong, weak = Rule(np.zeros((7, 7), int)), *NINE[:2]

    def winner(incumbent, challenger):
        monkeypatch.setattr(SetTuner, "_breed", lambda *_: [challenger])
        return advanced(goal, SearchState(1, (mute, incumbent))).rules[1].table

    assert winner(weak, strong) == winner(strong, weak) == strong.table


def test_a_rule_that_shares_adders_wins_when_the_gain_is_equal():
    goal = Goal(code=random_code(40, 24, 1, [2, 4]), alphas=[0.03], rules=2, iterations=20)
    slot, candidates = Slot(goal, (SUM_RULE,), 1), SumCandidates(goal)
    sibling = SumRule(weights=(2, 4, 7), thresholds=(2, 5, 8), channel_weight=5)
    doubled = SumRule(weights=(4, 8, 14), thresholds=(4, 10, 16), channel_weight=10)
    shared, own = slot.costs([sibling, doubled], sample_of(slot, [None], 500, 128))
    assert own - shared == pytest.approx(math.log(1.1))
    siblings = candidates.siblings([SUM_RULE])
    assert sibling in siblings and {price_of([SUM_RULE, x]) for x in siblings} == {
        price_of([SUM_RULE] * 2)
    }


def test_a_round_is_smaller_the_more_a_word_costs_and_grows_with_the_passes():
    short, long = (Goal(code=load_code(name)) for name in ("qc-5184", "flash-4k"))
    assert RoundEffort.of(short, 0) == RoundEffort.of(Goal(code=small_qc_code()), 3)
    assert RoundEffort.of(long, 0).work < RoundEffort.of(short, 0).work / 6
    assert RoundEffort.of(replace(long, iterations=20), 0) == RoundEffort.of(short, 0)
    works = [RoundEffort.of(long, rounds).work for rounds in range(0, 4000, 4)]
    assert works == sorted(works) and works[1] == pytest.approx(2 * works[0], rel=0.02)
