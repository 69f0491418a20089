"""Soft and punctured runs: their hashes, labels, files and refusals."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from faid.golden import DecoderSpec, InputError, load_code, rate_match, shorten
from faid.golden.decoder import decode_whole
from faid.golden.words import Batch
from faid.sim.fer import Task, load_decoder
from faid.sim.guarantee import fer_bounds, guarantee, guarantee_up_to
from faid.sim.plot import plot_curves
from faid.sim.points import points_of
from faid.sim.results.counts import Counts
from faid.sim.results.labels import code_label
from faid.sim.results.rows import ResultsFile, Row, read_rows
from faid.sim.rivals import Rival
from support import SUM_RULE, VECTORS, small_qc_code, soft_spec

TANNER = load_code("tanner-155")
PUNCTURED = rate_match(TANNER, puncture="150-154")


def row(name="bp", code=TANNER, soft_bits=0):
    decoder, counts = Rival(name, code=code, soft_bits=soft_bits), Counts(frames=100, errors=9)
    return Row.of(decoder, source="software", alpha=0.03, seed=1, counts=counts, name=name)


def test_each_input_has_a_curve_and_a_label_of_its_own(faid):
    rows = [row(code=code, soft_bits=bits) for code in (TANNER, PUNCTURED) for bits in range(3)]
    for each in rows:
        ResultsFile("counts.csv").append(each)
    assert len({each.curve for each in rows}) == 6
    assert [point.soft_bits for point in points_of(read_rows("counts.csv"))] == [0, 1, 2] * 2
    lines = faid("plot", "counts.csv", "-o", "a.svg").out.splitlines()
    assert len({line.partition("0.03")[0] for line in lines if "0.03" in line}) == 6


def test_a_label_gives_the_columns_that_the_name_does_not():
    pon = load_code("pon-50g")
    assert code_label(pon) == "pon-50g" and code_label(load_code("ccsds-c2-8160")).endswith("8160")
    assert code_label(rate_match(pon, shorten="5-9")) == "pon-50g, shortened 5-9"
    assert code_label(shorten(PUNCTURED, 8)) == "tanner-155 with payload 8, punctured 150-154"


def test_a_plot_tells_soft_curves_from_hard_ones():
    ax = Figure().subplots()
    plot_curves(points_of([row()]), ax=ax)
    assert ax.get_xlabel().startswith("BSC crossover")
    plot_curves(points_of([row(soft_bits=1), row(soft_bits=2)]), ax=ax)
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["bp", "bp, 1 soft bit", "bp, 2 soft bits"]
    colours = [line.get_color() for line in ax.get_legend().get_lines()]
    assert len(set(colours)) == 3 and ax.get_xlabel().startswith("raw bit error rate")
    alone = plot_curves(points_of([row(soft_bits=1)]))
    assert alone.get_legend().get_lines()[0].get_color() == colours[0]


@pytest.mark.parametrize("name", [str(VECTORS / "soft.rules"), "bp"], ids=["faid", "bp"])
def test_a_soft_task_survives_the_trip_to_a_worker(name):
    decoder = load_decoder(name, code=soft_spec().code, iterations=15, soft_bits=2)
    task = Task(decoder=decoder, alpha=0.08)
    counts = task.run(range(50), 3)[0]
    assert pickle.loads(pickle.dumps(task)).run(range(50), 3)[0] == counts and counts.failures


@pytest.mark.parametrize("decoder", [Rival("min-sum", soft_bits=1), Rival("bp", code=PUNCTURED)])
def test_guarantees_refuse_soft_or_punctured_input(decoder):
    for run in guarantee, guarantee_up_to, lambda x, _: fer_bounds(x, [], [0.01]):
        with pytest.raises(InputError, match="a guarantee counts errors"):
            run(decoder, 1)


@pytest.mark.parametrize("given", ["--soft-bits 1 --decoder min-sum", "--puncture 150"])
def test_the_command_refuses_them_too(given, faid):
    run = faid("guarantee", "--weight", 1, "--checkpoint", "c", *given.split())
    assert run.status == 2 and "use faid floor" in run.err and not Path("c").exists()


def test_a_guarantee_on_a_shortened_code_counts_every_pattern():
    spec = DecoderSpec(
        code=rate_match(small_qc_code(), shorten="0-6,9"), rules=SUM_RULE, iterations=1
    )
    first, second = np.triu_indices(20, 1)
    words = np.eye(20, dtype=np.uint8)[first] ^ np.eye(20, dtype=np.uint8)[second]
    failures = decode_whole(spec, Batch(words)).bits.any(axis=1).sum()
    result = guarantee(spec, 2, jobs=1)
    assert (result.patterns, result.failures) == (190, failures) and failures
