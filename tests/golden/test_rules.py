import pytest

from faid.golden import BUILT_IN_RULES, DecoderSpec, InputError, Rule, SumRule, load_rules
from faid.golden.rule_files import format_rules, parse_rules
from support import SUM_RULE

THREE_LEVELS = "-1 -1 0\n-1 -1 0\n0 0 1\n"


def test_closed_form_of_faid5():
    (rule,) = load_rules("faid5")
    assert rule.table == (
        (-2, -2, -2, -2, 0),
        (-2, -2, -1, -1, 1),
        (-2, -1, -1, 0, 1),
        (-2, -1, 0, 1, 2),
        (0, 1, 1, 2, 2),
    )
    assert (rule.weights, rule.channel_weight) == ((1, 3), 1)


def test_closed_form_with_three_levels_and_fractions():
    rule = Rule.from_closed_form(levels=[0.5], thresholds=[0.5], channel=0.4)
    assert rule.table == ((-1, -1, 0), (-1, 0, 0), (0, 0, 1))
    assert (rule.weights, rule.channel_weight) == ((5,), 4)


@pytest.mark.parametrize("name", BUILT_IN_RULES)
def test_write_then_read(name):
    rules = load_rules(name)
    assert parse_rules(format_rules(rules, comment="two\nlines")) == rules


def test_format_1_is_written_whenever_it_can_hold_the_rules():
    (table,) = load_rules("faid7")
    assert format_rules([table]).startswith("# faid rules, format 1\n")
    text = format_rules(rules := (SUM_RULE, table, SUM_RULE, SUM_RULE, table))
    assert text.startswith("# faid rules, format 2\n\nL = 2 4 7\nT = 2 5 8\nC = 9\n\n")
    assert parse_rules(text) == rules


@pytest.mark.parametrize(
    "text",
    [
        f"{SUM_RULE}\n",
        "c=9\nt=2,5,8\nl=2,4,7\n",
        "my rule\nL = 2 4 7\n\nT = 2 5 8\n\nC = 9.0  # tuned\n",
    ],
)
def test_a_sum_rule_as_people_write_it(text):
    assert parse_rules(text) == (SUM_RULE,)
    assert parse_rules(text + text) == parse_rules(f"{text}\n{text}") == (SUM_RULE,) * 2


def test_a_sum_rule_may_repeat_a_weight():
    rule = SumRule(weights=[2, 2], thresholds=[3, 3], channel_weight=1)
    assert rule.quantise([-3, -2, 0, 2, 3]).tolist() == [-2, 0, 0, 0, 2]


def test_in_format_1_a_title_may_look_like_thresholds():
    text = f"t = 5\nL = 3\nC = 2\n{THREE_LEVELS}\nT = 6\n{THREE_LEVELS}"
    assert [rule.channel_weight for rule in parse_rules(text)] == [2, 1]


def test_format_1_stays_readable():
    (rule,) = parse_rules("# faid rules, format 1\n\nL = 3\nC = 2\n" + THREE_LEVELS)
    assert rule == Rule([[-1, -1, 0], [-1, -1, 0], [0, 0, 1]], weights=[3], channel_weight=2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no rule"),
        ("-1 -1 0\n-1 -1 1\n0 0 1\n", "not symmetric"),
        ("-1 -1 0\n-1 1 0\n0 0 1\n", "not ordered"),
        ("-1 -1 0\n-1 -1 0\n0 0 2\n", "not a level"),
        ("-1 -1 0\n-1 -1\n0 0 1\n", "rules:2: this row has 2"),
        ("-1 -1 0\n-1 x 0\n0 0 1\n", "rules:2: 'x' is not an integer"),
        ("-1 -1 0\n-1 -1 0\n", "make it square"),
        ("0 0\n0 0\n", "3 x 3"),
        ("L = 1 2\n" + THREE_LEVELS, "weights L"),
        ("# faid rules, format 4\n" + THREE_LEVELS, "upgrade faid"),
        ("L = 2 4 7\nC = 9\n", "no table and no T"),
        ("L = 2 4 7\nT = 2 5 8\n", "no table and no C"),
        ("L = 2 4 7\nT = 2 5\nC = 9\n", "thresholds T must be 3 whole numbers"),
        ("L = 2 4 7\nT = 2 8 5\nC = 9\n", "rising order"),
        ("L = 2 4 7.5\nT = 2 5 8\nC = 9\n", "weights L must be 1 to 3 whole numbers"),
        ("L = 1 2 3 4\nT = 1 2 3 4\nC = 9\n", "1 to 3 whole numbers"),
        ("L = 2\nT = 2\nC = 0\n", "weight C must be a whole number from 1 to 1,000,000"),
        ("L = 2\nT = 2\nC = 1\n" + THREE_LEVELS, "not both"),
        ("L = 2\nT = 2\n\nL = 3\nT = 2\nC = 1\n", "rules:4: L is given twice"),
    ],
)
def test_malformed_rules_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_rules(text)


def test_a_list_may_mix_rules_names_and_paths(tmp_path):
    (path := tmp_path / "mine.rules").write_text(format_rules(load_rules("faid7-lt")))
    (peg,) = load_rules("faid7-peg")
    spec = DecoderSpec(rules=["faid7", peg, path, "tanner-t6"])
    names = "faid7", "faid7-peg", "faid7-lt", "tanner-t6"
    assert spec.rules == tuple(rule for name in names for rule in load_rules(name))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"rules": ["faid7", "faid8"]}, "faid8 is neither"),
        ({"rules": [[-1, 0], [0, 1]]}, "-1 is no rule"),
        ({"rules": []}, "give one rule"),
        ({"code": [[1, 1]]}, "the code is of type list"),
    ],
)
def test_a_spec_of_other_things_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        DecoderSpec(**given)
