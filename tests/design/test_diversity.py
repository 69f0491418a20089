import numpy as np
import pytest

from faid.design.diversity import breeding, cover, diversify, moves
from faid.formats.words import parse_words
from faid.golden import DecoderSpec, Rule, SumRule, load_rules
from faid.sim import fast
from faid.sim.guarantee import guarantee, guarantee_up_to
from support import VECTORS, random_sum_rules, small_qc_code


def tables(rules):
    return np.array([rule.table for rule in rules], dtype=np.int8)


def distinct_vectors(tables):
    return len(set(map(tuple, tables.reshape(len(tables), -1).T.tolist())))


def test_moves_keep_a_rule_valid_and_within_the_classes():
    others, rng = tables(load_rules("diversity9")[:2]), np.random.default_rng(1)
    bound = distinct_vectors(others) + 1
    mover, table, seen = moves.Mover(others, bound, rng), others[0], set()
    for _ in range(300):
        table = mover.near(table)
        seen.add(Rule(table))
        together = np.concatenate([others, [table]])
        assert moves.classes(together).max() + 1 == distinct_vectors(together) <= bound
    assert len(seen) > 100


def test_the_command_writes_rules_that_keep_its_promise(faid):
    task = "--weight", 5, "--iterations", 12
    assert faid("guarantee", *task).status == 1
    run = faid(
        "rule", "diversify", *task, "--rounds", 8, "--max-classes", 16, "-o", "set", "--json"
    )
    assert (run.status, run.json["remaining"], run.json["seed"]) == (0, 0, 1)
    rules = load_rules("set")
    assert DecoderSpec(rules="set").iterations == 12
    assert rules[0] == load_rules("faid7")[0] and len(rules) == run.json["rules"] > 1
    assert distinct_vectors(tables(rules)) == run.json["classes"] <= 16
    assert faid("guarantee", *task, "--up-to", "--rule", "set").status == 0


def test_what_remains_is_counted_exactly_with_miscorrections():
    code = small_qc_code()
    spec = DecoderSpec(code=code, rules="faid5", iterations=6)
    found = diversify(spec, 4, max_rules=3, rounds=3, seed=2)
    assert found == diversify(spec, 4, max_rules=3, rounds=3, seed=2)
    results = guarantee_up_to(DecoderSpec(code=code, rules=found.rules, iterations=6), 4)
    assert any(result.undetected for result in results)
    assert 0 < found.remaining == sum(result.failures for result in results) < found.failures
    assert found.remaining_orbits == sum(result.failing_orbits for result in results)


def test_a_sum_rule_acts_as_a_table_rule():
    rules = [rule for seed in range(30) for rule in random_sum_rules(np.random.default_rng(seed))]
    assert any(len(set(rule.weights)) < rule.s for rule in rules)
    for rule in rules:
        twin = cover.as_table_rule(rule)
        assert twin.table == rule.table and (twin.decides_one == rule.decides_one).all()


def test_tables_are_added_to_a_sum_rule():
    code, rule = small_qc_code(), SumRule(weights=(2, 2), thresholds=(1, 3), channel_weight=1)
    found = diversify(DecoderSpec(code=code, rules=rule, iterations=6), 3, max_rules=2, rounds=1)
    results = guarantee_up_to(DecoderSpec(code=code, rules=found.rules, iterations=6), 3)
    assert found.rules[0] == rule and isinstance(found.rules[1], Rule)
    assert found.remaining == sum(result.failures for result in results) < found.failures


def test_breeding_takes_over_where_annealing_stalls(monkeypatch):
    monkeypatch.setattr(cover, "_STEPS_PER_ROUND", 0)
    monkeypatch.setattr(breeding, "_FIRST_TRIALS", 1 << 13)
    monkeypatch.setattr(breeding, "_LARGEST_POOL", 48)
    spec = DecoderSpec(iterations=12)
    assert diversify(spec, 5, max_rules=3, rounds=6).remaining > 0
    found = diversify(spec, 5, max_rules=20, rounds=12)
    assert found.remaining == 0 < found.failures
    assert guarantee(DecoderSpec(rules=found.rules, iterations=12), 5).failures == 0


@pytest.mark.parametrize(("most", "best"), [(9, [0, 1]), (1, [2])])
def test_swaps_find_the_cover_that_greed_misses(most, best):
    """Of a 2 x 14 grid, greed takes three blocks of columns, and not the two rows."""
    rows, blocks = np.repeat([0, 1], 14), np.tile([2] * 8 + [3] * 4 + [4] * 2, 2)
    corrects = np.array([(rows == table) | (blocks == table) for table in range(5)])
    solver = breeding.SetCover(29, most, np.random.default_rng(1))
    solver.search(np.pad(corrects, ((0, 0), (0, 1))))  # and one pattern that nothing corrects
    assert sorted(solver.best) == best and solver.weights[-1] == solver.weights.max()


def test_a_rule_that_misses_nothing_is_left_alone():
    assert diversify(DecoderSpec(), 3).rules == load_rules("faid7")


@pytest.mark.slow
def test_tanner_t6_corrects_any_six_errors_in_250_iterations():
    rules = load_rules("tanner-t6")
    assert len(rules) <= 5 and distinct_vectors(tables(rules)) <= 16
    result = guarantee(DecoderSpec(rules=rules, iterations=50), 6)
    assert result.failures_after_rule[0] == 68_355
    assert (result.patterns, result.failures) == (17_463_172_650, 0)


@pytest.mark.parametrize(
    ("name", "limit", "rules", "slowest"), [("t7", 100, 87, 8673), ("t7-40", 700, 40, 27_897)]
)
def test_the_sets_for_seven_errors_correct_their_hardest_patterns(name, limit, rules, slowest):
    """The proof for weight 7 takes minutes; these are the slowest patterns that it found."""
    spec = DecoderSpec(rules=f"tanner-{name}", iterations=limit)
    words = parse_words((VECTORS / f"tanner.{name}-slowest.words").read_text(), 155)
    result = fast.decode(spec, words)
    assert set(words.sum(axis=1)) == {7} and not result.bits.any()
    assert (len(spec.rules), result.iterations.max()) == (rules, slowest)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--weight 0 -o out", "1 to 155"),
        ("--weight 14 -o out", "patterns"),
        ("--weight 3 -o out --max-rules 1", "2 or more"),
        ("--weight 3 -o out --max-classes 3", "classes"),
        ("--weight 3 -o out --rounds 0", "rounds"),
        ("--weight 3 -o out --seed -1", "seed"),
        ("--weight 3 -o .", "cannot write"),
    ],
)
def test_bad_input(faid, tmp_path, arguments, complaint):
    run = faid("rule", "diversify", *arguments.split())
    assert (run.status, run.out) == (2, "") and complaint in run.err
    assert not list(tmp_path.iterdir())
