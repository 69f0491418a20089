import json

import pytest

from faid.cli.support import conventions
from faid.cli.support.display import json_list, print_table
from faid.golden import BUILT_IN_RULES
from faid.golden.catalogue import CODE_FAMILIES
from faid.sim.rivals import RIVALS

FER = "fer", "--alpha", "0.08,0.07", "--frames", "1e3"


@pytest.mark.parametrize("command", ["", "generate", "fer", "guarantee", "rule select"])
def test_help_lists_what_is_built_in(faid, command):
    assert (conventions.CODES, conventions.RULES) == (CODE_FAMILIES, BUILT_IN_RULES)
    assert conventions.RIVALS == RIVALS
    words = faid(*command.split(), "--help").out.replace(",", " ").split()
    assert {*CODE_FAMILIES, *BUILT_IN_RULES} <= set(words)


def test_whole_numbers_may_be_powers_of_ten(faid):
    assert faid(*FER[:-1], "2.5E+3", "--json").json["points"][0]["frames"] == 2500
    for text in ("1.5", "1e-3", "1.2345e2", "1e999", "many"):
        run = faid(*FER[:-1], text)
        assert run.status == 2 and "not a whole number" in run.err


def test_a_table_fits_the_terminal_and_loses_nothing(faid, monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    header = faid(*FER).out.splitlines()[0]
    monkeypatch.setenv("COLUMNS", "80")
    narrow = faid(*FER).out
    assert max(map(len, narrow.splitlines())) <= 80 < len(header)
    assert set(header.split()) <= set(narrow.split()) and narrow.count("faid7     0.07") == 2


def test_each_part_of_a_table_repeats_its_keys(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "11")
    print_table(("key", "aa", "bb", "cc"), [("x", 1, 2, 3)])
    assert capsys.readouterr().out == "key  aa  bb\nx     1   2\n\nkey  cc\nx     3\n"


def test_a_log_names_each_point_and_counts_no_empty_one(faid):
    log = faid(*FER).err
    assert "at 0.08" in log and "at 0.07" in log and " 0 frames" not in log


@pytest.mark.parametrize("batches", [[], [[]], [[1], [], [2, 3]]])
def test_a_list_in_batches_is_the_same_json(capsys, batches):
    print(*json_list("items", batches, other=[]), sep="", end="")
    items = [item for batch in batches for item in batch]
    assert capsys.readouterr().out == json.dumps({"items": items, "other": []}) + "\n"
