import dataclasses
from types import SimpleNamespace

import pytest

from faid.golden import DecoderSpec, InputError, load_rules
from faid.golden.rule_files import parse_rules
from faid.sim.points import points_of
from faid.sim.results.counts import Counts
from faid.sim.results.rows import ResultsFile, Row, read_rows
from faid.sim.rivals import Rival
from support import SUM_RULE, vector_spec

COUNTS = Counts(frames=5000, errors=7, undetected=1, bit_errors=80, iterations=9000)
VERSION_1 = (
    "format,source,code,n,decoder,max_iterations,alpha,seed,start,frames,errors,undetected,"
    "bit_errors,iterations,seconds,curve,task\n"
    "1,software,tanner-155,155,faid7,100,0.03,1,0,5000,7,1,80,9000,0.2500,"
    "hd5609d6b147b6dce,h83f437a244bbcadc\n"
)
WITH_SUM_RULES = VERSION_1.replace("curve", "sum_rules,curve").replace(",hd5", ",,hd5") + (
    "1,software,tanner-155,155,mine,100,0.03,1,0,5000,7,1,80,9000,0.2500,"
    "L = 2 4 7; T = 2 5 8; C = 9,hd4f6fb36f28b57b4,h945f55b5346a54b1\n"
)
TODAY = WITH_SUM_RULES.replace("curve", "message_bits,message_errors,curve").replace(",hd", ",,,hd")
WITH_MESSAGE_ERRORS = TODAY.replace(",,,,hd5", ",,64,2,hd5")


def row(decoder=None, **changes):
    fields = {"source": "software", "alpha": 0.03, "seed": 1, "counts": COUNTS, "seconds": 0.25}
    return Row.of(decoder or DecoderSpec(), **fields | changes)


def sum_row(**changes):
    return row(DecoderSpec(rules=SUM_RULE), name="mine", **changes)


def message_row(**changes):
    return row(counts=dataclasses.replace(COUNTS, message_errors=2), message_bits=64, **changes)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my counts.csv"


def test_format_1_is_pinned(path):
    ResultsFile(path).append(message_row())
    ResultsFile(path).append(sum_row())
    assert path.read_text() == WITH_MESSAGE_ERRORS
    assert read_rows(path) == [message_row(), sum_row()]


@pytest.mark.parametrize(
    ("decoder", "curve"),
    [
        (DecoderSpec(rules="diversity9", iterations=50), "h0d242787f72df4de"),
        (DecoderSpec(rules=[*load_rules("faid7"), SUM_RULE]), "h3146fd718d32b7c0"),
        (Rival("bp"), "h4f3ff8a10d99acdd"),
        (Rival("layered-offset-min-sum:bits=5", iterations=20), "h9f9540f2b7c6ab75"),
    ],
)
def test_curve_hashes_are_pinned(decoder, curve):
    assert row(decoder).curve == curve


def test_a_decoder_of_any_class_is_saved_under_its_key(path):
    def own(key, name="Gallager B"):
        return SimpleNamespace(code=DecoderSpec().code, iterations=20, key=key, name=name)

    ResultsFile(path).append(row(own("b=2")))
    (saved,) = read_rows(path)
    assert (saved.decoder, saved.max_iterations, saved.sum_rules) == ("Gallager B", 20, "")
    assert row(own("b=2", "renamed")).curve == saved.curve != row(own("b=3")).curve


def test_sum_rules_are_stored_as_a_rule_file_holds_them():
    spec = vector_spec("mixed")
    assert len(spec.rules) == 2 and parse_rules(row(spec).sum_rules) == spec.rules
    both = row(DecoderSpec(rules=[*load_rules("faid7"), SUM_RULE]))
    assert both.sum_rules == f"{SUM_RULE} # and 1 by table"
    assert parse_rules(both.sum_rules) == (SUM_RULE,)


def test_an_old_file_gains_columns_only_when_a_row_needs_them(path):
    path.write_text(VERSION_1)
    ResultsFile(path).append(row())
    assert path.read_text() == VERSION_1 + VERSION_1.partition("\n")[2]
    path.write_text(VERSION_1)
    ResultsFile(path).append(sum_row())
    assert path.read_text() == TODAY
    path.write_text(WITH_SUM_RULES)
    ResultsFile(path).append(message_row())
    assert path.read_text() == TODAY + WITH_MESSAGE_ERRORS.splitlines(keepends=True)[1]


def test_gaining_the_column_keeps_what_the_user_added(path):
    def users_copy(text):
        header, line = text.replace(",", ";").splitlines()[:2]
        return f'My runs\nnote;{header};by\n# first\n"a;""b";{line};me\n;;\n'

    path.write_text(users_copy(VERSION_1))
    ResultsFile(path).append(sum_row())
    assert path.read_text().startswith(users_copy(TODAY))
    assert read_rows(path) == [row(), sum_row()]


def test_another_run_goes_on_while_the_file_gains_the_column(path):
    path.write_text(VERSION_1)
    tables, sums = ResultsFile(path), ResultsFile(path)
    tables.append(row(start=5000))
    sums.append(sum_row())
    tables.append(row(start=10_000))
    assert read_rows(path) == [row(), row(start=5000), sum_row(), row(start=10_000)]


@pytest.mark.parametrize("text", [VERSION_1, WITH_SUM_RULES, TODAY], ids=["1", "2", "today"])
def test_rows_of_any_release_may_be_pasted_under_any_header(path, text):
    bodies = (each.partition("\n")[2] for each in (VERSION_1, WITH_SUM_RULES, WITH_MESSAGE_ERRORS))
    path.write_text(text.partition("\n")[0] + "\n" + "".join(bodies))
    ResultsFile(path).append(last := message_row(start=5000))
    assert read_rows(path) == [row(), row(), sum_row(), message_row(), sum_row(), last]


def test_rates_of_the_message_come_only_from_what_is_known():
    def rates(*rows):
        (point,) = points_of(rows)
        return point.message_fer, point.uber

    clean = row(start=5000, counts=Counts(frames=5000))
    assert rates(row()) == (None, None)
    assert rates(message_row()) == rates(row(), message_row()) == (2 / 5000, 7 / 5000 / 64)
    assert rates(row(), message_row(start=5000)) == (None, 7 / 5000 / 64)
    assert rates(message_row(), clean) == (2 / 10_000, 7 / 10_000 / 64)


def test_the_hash_covers_the_whole_task_and_no_label():
    decoders = [
        DecoderSpec(rules="faid5"),
        DecoderSpec(iterations=99),
        Rival("bp"),
        Rival("bp:clip=9"),
    ]
    rows = [row(), row(alpha=0.031), row(seed=2), row(source="rtl"), *map(row, decoders)]
    assert len({r.task for r in rows}) == 8 and len({r.curve for r in rows}) == 5
    assert row(name="mine").task == row().task
    assert row(Rival("bp:clip=25")).task == row(Rival("bp")).task


@pytest.mark.parametrize("text", [VERSION_1, WITH_SUM_RULES, TODAY], ids=["1", "2", "today"])
def test_a_line_cut_anywhere_is_dropped_and_the_file_goes_on(path, text):
    header, first, *_ = lines = text.splitlines()
    for length in range(1, len(lines[-1])):
        path.write_text(f"{header}\n{first}\n{lines[-1][:length]}")
        assert read_rows(path) == [row()]
    ResultsFile(path).append(row(start=5000))
    assert read_rows(path) == [row(), row(start=5000)]


@pytest.mark.parametrize(
    "data",
    [
        VERSION_1.rstrip().encode(),
        VERSION_1.replace("\n", "\r\n").encode("utf-8-sig"),
        VERSION_1.replace(",", "\t").encode("utf-16"),
        VERSION_1.replace(",", ";").replace("0.", "0,").replace("5000", "5.000").encode(),
        f"My runs,,\n\n{VERSION_1},,,\n".encode(),
        VERSION_1.replace("format,", "note,Format,").replace("\n1,", "\ngood,1,").encode(),
        VERSION_1.replace("format,", "run,format,").replace("\n1,", "\n#3,1,").encode(),
        VERSION_1.replace("\n", ",née\r\n").encode("cp1252"),
    ],
)
def test_a_resaved_file_is_read_and_added_to(path, data):
    path.write_bytes(data)
    ResultsFile(path).append(row(start=5000))
    ResultsFile(path).append(sum_row())
    assert read_rows(path) == [row(), row(start=5000), sum_row()]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("my thesis\n", "not a results file"),
        (VERSION_1.replace("\n1,", "\n2,"), "upgrade faid"),
        (VERSION_1.replace("\n1,", "\n3,").rstrip(), "not 1 or 2; upgrade faid"),
        (VERSION_1.replace("5000", "1.23E+11"), ":2: cannot read frames"),
        (VERSION_1.replace("5000", "5"), "contradict"),
        (WITH_MESSAGE_ERRORS.replace(",64,2,", ",64,8,"), "contradict"),
        (WITH_MESSAGE_ERRORS.replace(",64,2,", ",156,2,"), "out of range"),
        (VERSION_1.replace("start,", ""), "start is missing"),
    ],
)
def test_a_bad_file_is_refused_and_left_alone(path, text, cause):
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        ResultsFile(path)
    assert path.read_text() == text


@pytest.mark.parametrize("name", ["=1+1", "'quoted", 'a,"b', "undetected, é"])
def test_names_stay_text(path, name):
    ResultsFile(path).append(row(name=name))
    assert read_rows(path)[0].decoder == name and ",=" not in path.read_text()


def test_frames_count_once_and_seeds_add_up():
    shorter = row(counts=dataclasses.replace(COUNTS, frames=100))
    rows = [shorter, row(), row(), row(start=4000), row(start=5000), row(seed=2), row(source="rtl")]
    software, rtl = points_of(rows)
    assert (software.frames, software.errors, rtl.frames) == (15_000, 21, 5000)
    assert (software.ber, software.mean_iterations) == (80 / 5000 / 155, 1.8)


@pytest.mark.parametrize(
    ("alpha", "shown"),
    [
        (0.0125, "0.01"),
        (0.0175, "0.02"),
        (0.0035, "0.00"),
        (0.00125, "0"),
        (0.012345, "1.23E-02"),
        (0.0325, "3%"),
        (0.1 + 0.2, "0.3"),
        (0.0031622776601683794, "0.003162278"),
    ],
)
def test_a_rounded_alpha_is_refused_with_its_line_and_the_cure(path, alpha, shown):
    ResultsFile(path).append(row(alpha=alpha))
    path.write_text(text := path.read_text().replace(f",{alpha},", f",{shown},"))
    with pytest.raises(InputError, match=f":2: alpha {shown} .* rounded alpha, type it again"):
        ResultsFile(path)
    assert path.read_text() == text


@pytest.mark.parametrize("shown", ["3.25%", "3.25E-02", "0.032500", '"0,0325"'])
def test_an_alpha_that_is_only_spelled_another_way_is_read(path, shown):
    ResultsFile(path).append(row(alpha=0.0325))
    path.write_text(path.read_text().replace(",0.0325,", f",{shown},"))
    assert shown in path.read_text() and read_rows(path) == [row(alpha=0.0325)]


@pytest.mark.parametrize("shown", ["1.23457E+17", "123456789012346000", "123456789012345678.0"])
def test_a_rounded_seed_loses_no_count(path, shown):
    ResultsFile(path).append(row(seed=123456789012345678))
    path.write_text(path.read_text().replace("123456789012345678", shown))
    assert [(r.alpha, r.counts) for r in read_rows(path)] == [(0.03, COUNTS)]


@pytest.mark.parametrize("old", [VERSION_1, TODAY])
def test_a_file_gains_soft_bits_when_a_row_needs_them(old, path):
    path.write_text(old)
    hard, soft, later = row(Rival("bp")), row(Rival("bp", soft_bits=2)), row(Rival("min-sum"))
    before, earlier_run = read_rows(path), ResultsFile(path)
    earlier_run.append(hard)
    assert "soft_bits" not in path.read_text()
    ResultsFile(path).append(soft)
    earlier_run.append(later)
    assert read_rows(path) == [*before, hard, soft, later]
    assert [line[0] for line in path.read_text().splitlines()[-3:]] == ["1", "2", "1"]
    path.write_text(path.read_text().replace(",2,h", ",,h"))
    with pytest.raises(InputError, match="restore the column soft_bits"):
        read_rows(path)
