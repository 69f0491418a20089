"""A user's own decoder in every kind of run, and the guards around it."""

import dataclasses
import re
import subprocess
import sys
import threading

import numpy as np
import pytest

from faid.golden import DecoderSpec, InputError, decode, rate_match
from faid.golden.decoder import decode_whole
from faid.golden.words import Batch
from faid.sim import rivals
from faid.sim.decoders import engine_for
from faid.sim.engine import Decoder
from faid.sim.fer import FailureFile, Limits, Task, measure
from faid.sim.floor import FloorTask, estimate, read_estimates
from faid.sim.guarantee import fer_bounds, guarantee, guarantee_up_to
from faid.sim.kernels.patterns import to_words
from faid.sim.plot import plot_curves
from faid.sim.results.rows import ResultsFile, read_rows
from support import ROOT, local_cluster, small_qc_code, soft_spec

CODE = small_qc_code()
PAGE = (ROOT / "docs" / "python.md").read_text()
GALLAGER_B = re.search(r"class GallagerB.*?return bits, iterations\n", PAGE, re.DOTALL)[0]
IMPORTS = "import numpy as np\nfrom faid.sim.engine import Decoder\n"


def defined(source, name="GallagerB"):
    """A class as a notebook would define it, with no file behind it."""
    exec(IMPORTS + source, names := {})
    return names[name]


GallagerB = defined(GALLAGER_B)


class Faid7(Decoder):
    """The golden model as a user's decoder, so that the fast engine gives the expected results."""

    keeps_symmetries = True

    def decode(self, batch, channel):
        assert channel is None
        result = decode(DecoderSpec(code=self.code, iterations=self.iterations), batch.bits)
        batch.bits[:] = 1  # the words are its own to overwrite
        return result.bits, result.iterations


class Bp(Decoder):
    uses_channel = keeps_symmetries = True

    def decode(self, batch, channel):
        rival = rivals.Rival("bp", code=self.code, iterations=self.iterations)
        result = rivals.decode(rival, batch.bits, alpha=channel.alpha)
        return result.bits, result.iterations


MINE, OURS = Faid7(code=CODE, iterations=5), DecoderSpec(code=CODE, iterations=5)


def key(decoder):
    return Task(decoder=decoder, alpha=0.01).blank_row.curve


def counts(point):
    return point.frames, point.errors, point.undetected, point.ber, point.mean_iterations


def test_guarantees_and_bounds_are_those_of_the_same_built_in_decoder():
    exact = guarantee_up_to(MINE, 3, keep_failures=9, jobs=2)
    for mine, ours in zip(exact, guarantee_up_to(OURS, 3, keep_failures=9), strict=True):
        # Engines may keep different ones among patterns that are equally slow.
        assert dataclasses.replace(mine, slowest=ours.slowest) == ours
        assert mine.max_iterations == ours.max_iterations
    assert exact[-1].failures
    mine, ours = (fer_bounds(x, exact, [0.003], samples=500, jobs=2) for x in (MINE, OURS))
    assert mine == ours and mine.samples


def test_counts_resume_and_their_failures_fail(tmp_path):
    task, path = Task(decoder=MINE, alpha=0.06), tmp_path / "counts.csv"
    failures = FailureFile(tmp_path / "failures", CODE, keep=5)
    measure([task], Limits(frames=1000), save=ResultsFile(path), failures=failures)
    again = Task(decoder=Faid7(code=CODE, iterations=5), alpha=0.06)
    (resumed,) = measure([again], Limits(frames=4000), save=ResultsFile(path), jobs=3)
    straight, ours = measure([task, Task(decoder=OURS, alpha=0.06)], Limits(frames=4000), jobs=1)
    assert counts(resumed) == counts(straight) and resumed.decoder == "Faid7"
    assert sum(row.counts.frames for row in read_rows(path)) == 4000
    assert resumed.low < ours.high and ours.low < resumed.high
    words = [list(map(int, failure.word)) for failure in failures.of(again)]
    assert len(words) == 5 and decode(OURS, words).bits.any(axis=1).all()


def test_an_estimate_agrees_with_the_exact_counts(tmp_path):
    (exact,) = fer_bounds(OURS, guarantee_up_to(OURS, 4), [0.002], samples=1000).points
    task, path = FloorTask(decoder=MINE, alphas=[0.002]), tmp_path / "floor.json"
    (point,) = estimate([task], Limits(errors=500), jobs=2, save=path)
    assert point.fer == pytest.approx(exact.fer, rel=0.5) and read_estimates(path) == [point]


def test_a_decoder_that_uses_the_channel_is_given_it():
    mine, ours = Bp(code=CODE, iterations=5), rivals.Rival("bp", code=CODE, iterations=5)
    results = [guarantee(mine, 3, alpha=alpha) for alpha in (0.01, 0.2)]
    assert results[0] != results[1] == guarantee(ours, 3, alpha=0.2)
    with pytest.raises(InputError, match="must be set for a channel"):
        guarantee(mine, 3)


def test_the_codes_symmetries_are_not_assumed():
    class Partial(Faid7):
        keeps_symmetries = Decoder.keeps_symmetries

        def decode(self, batch, channel):
            last = batch.bits[:, -1].copy()
            bits, iterations = super().decode(batch, channel)
            bits[:, -1] = last
            return bits, iterations

    result = guarantee(Partial(code=CODE, iterations=5), 1)
    assert (result.orbits, result.failures) == (CODE.n, 1)
    assert guarantee(MINE, 1).orbits < CODE.n


def test_a_checkpoint_serves_only_its_own_decoder(tmp_path):
    for votes in 2, 3, 2:
        decoder = GallagerB(votes, code=CODE, iterations=5)
        assert guarantee(decoder, 2, checkpoint=tmp_path / "file") == guarantee(decoder, 2)
    assert guarantee(decoder, 2) != guarantee(GallagerB(3, code=CODE, iterations=5), 2)


WITH_HELPERS = """
import dataclasses, functools
LIMITS = {"first": np.array([1, 2]), "names": {"a", "b", "c"}}
@functools.cache
def helper(scale=3):
    return [scale * x for x in LIMITS["first"]]
class Base(Decoder):
    bias = 5
    @property
    def weight(self):
        return 7
@dataclasses.dataclass
class Mine(Base):
    code: object
    iterations: int = 4
    choose: object = lambda x: x + 9
    @np.errstate(over="ignore")
    def decode(self, batch, channel):
        helper()
        return batch.bits, np.zeros(len(batch.bits), int)
"""


@pytest.mark.parametrize(
    "edit",
    [
        "[1, 2]/[1, 3]",
        '"c"/"d"',
        "=3/=4",
        "scale * x/scale + x",
        "= 5/= 6",
        "7/8",
        "+ 9/- 9",
        "int)/'i')",
    ],
)
def test_any_edit_changes_the_key_and_a_comment_does_not(edit):
    sources = WITH_HELPERS, "# moved\n" + WITH_HELPERS, WITH_HELPERS.replace(*edit.split("/"))
    first, moved, edited = (key(defined(source, "Mine")(CODE)) for source in sources)
    assert first == moved != edited


def test_an_edit_to_a_module_of_helpers_changes_the_key(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "my_helpers.py").write_text("def votes(): return 2\n")
    source = GALLAGER_B.replace(">= self.votes", ">= my_helpers.votes()")
    inside = source.replace("        code, received", "        import my_helpers; code, received")
    decoders = [
        defined(x)(code=CODE, iterations=5) for x in ("import my_helpers\n" + source, inside)
    ]
    before = list(map(key, decoders))
    exec("def votes(): return 3", vars(sys.modules["my_helpers"]))
    assert len({*before, *map(key, decoders)}) == 4
    del sys.modules["my_helpers"]


def test_a_task_keeps_the_decoder_as_it_was():
    decoder = GallagerB(2, code=CODE, iterations=5)
    tasks = [Task(decoder=decoder, alpha=0.05)]
    decoder.votes = 3
    tasks += [Task(decoder=x, alpha=0.05) for x in (decoder, GallagerB(2, code=CODE, iterations=5))]
    first, changed, fresh = measure(tasks, Limits(frames=1000))
    assert (first.curve, counts(first)) == (fresh.curve, counts(fresh))
    assert first.curve != changed.curve and first.errors < changed.errors


def test_two_settings_of_one_class_are_two_curves_beside_ours():
    decoders = *(GallagerB(votes, code=CODE, iterations=5) for votes in (2, 3)), OURS
    points = measure([Task(decoder=x, alpha=0.05) for x in decoders], Limits(frames=500))
    labels = [text.get_text() for text in plot_curves(points).get_legend().texts]
    assert len({label for label in labels if label.startswith("GallagerB")}) == 2
    assert any(label.startswith("faid7") for label in labels)


def test_a_global_that_changes_after_the_task_is_made_is_refused():
    mine = defined("VOTES = 2\n" + GALLAGER_B.replace(">= self.votes", ">= VOTES"))
    task = Task(decoder=mine(code=CODE, iterations=5), alpha=0.05)
    mine.decode.__globals__["VOTES"] = 3
    with pytest.raises(InputError, match="a global that it reads, has changed"):
        measure([task])


def test_no_two_threads_share_an_object():
    class Watchful(Faid7):
        def decode(self, batch, channel):
            assert self.threads.setdefault("owner", threading.get_ident()) == threading.get_ident()
            return super().decode(batch, channel)

    decoder = Watchful(code=CODE, iterations=5)
    decoder.threads = {}
    measure([Task(decoder=decoder, alpha=0.05)], Limits(frames=4000), jobs=3)
    assert not decoder.threads


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            "y ^ (2 * votes > code.column_weights + 1)",
            "y & (votes < 2) | (y == 0) & (votes > 2)",
            "another codeword",
        ),
        ("return bits,", "return 0 * bits,", "another codeword"),
        (">= self.votes", "> np.random.default_rng(bits.sum()).integers(3)", "another codeword"),
        ("return bits,", "return 1 - bits,", "changes a word that has no errors"),
        ("return bits, iterations", "return bits", "did not return a pair"),
        ("return bits,", "return bits.T,", "have shape"),
        ("return bits,", "return bits[1:],", "a word and a number for each"),
        ("return bits,", "return 1.0 - 2 * bits,", "other than 0 and 1"),
        ("return bits, iterations", "return bits, 3", "a word and a number for each"),
        ("return bits, iterations", "return bits, iterations / 1", "integers from 0 to 5"),
        ("return bits, iterations", "return bits, iterations + 1", "integers from 0 to 5"),
        ("super().__init__(**settings)", "pass", r"call super\(\).__init__"),
        ("self.votes = votes", "self.votes = (x for x in ())", "make it picklable"),
    ],
)
def test_a_faulty_decoder_is_refused_before_it_runs(old, new, cause):
    decoder = defined(GALLAGER_B.replace(old, new))(code=CODE, iterations=5)
    with pytest.raises(InputError, match=cause):
        engine_for(decoder)


@pytest.mark.parametrize("thing", ["faid7", Faid7, None])
def test_what_is_no_decoder_is_refused(thing):
    for use in (
        lambda: Task(decoder=thing, alpha=0.01),
        lambda: FloorTask(decoder=thing, alphas=[0.01]),
        lambda: guarantee_up_to(thing, 1),
        lambda: fer_bounds(thing, [], [0.01]),
    ):
        with pytest.raises(InputError, match="is no decoder"):
            use()


def test_a_scripts_own_class_runs_on_a_cluster_under_the_same_key(tmp_path):
    picklable = re.sub(r" *@(functools|np).*\n", "", WITH_HELPERS)
    (script := tmp_path / "mine.py").write_text(f"""{IMPORTS}{GALLAGER_B}{picklable}
import sys
from faid.sim.fer import Limits, Task, measure
from faid.sim.plot import plot_curves
from faid.sim.results.rows import ResultsFile
decoder = GallagerB(iterations=5)
tasks = [Task(decoder=x, alpha=0.03) for x in (decoder, Mine(decoder.code))]
measure(tasks, Limits(frames=2000), save=ResultsFile("counts.csv"), scheduler=sys.argv[1])
""")
    with local_cluster(1) as cluster:
        command = [sys.executable, script, cluster.scheduler_address]
        subprocess.run(command, cwd=tmp_path, check=True)
        unfit = Task(decoder=defined(WITH_HELPERS, "Mine")(CODE), alpha=0.03)
        with pytest.raises(InputError, match="cannot go to a worker"):
            measure([unfit], scheduler=cluster.scheduler_address)
    task, path = Task(decoder=GallagerB(iterations=5), alpha=0.03), tmp_path / "counts.csv"
    (here,), before = measure([task], Limits(frames=2000)), path.read_text()
    (there,) = measure([task], Limits(frames=2000), save=ResultsFile(path))
    assert dataclasses.replace(there, seconds=here.seconds) == here and path.read_text() == before


class SoftFaid(Decoder):
    """The golden model as a user's decoder, so that the fast engine gives the expected results."""

    uses_channel = True

    def decode(self, batch, channel):
        assert len(channel.llrs) == 4
        bits, iterations, _ = decode_whole(soft_spec(), batch)
        return bits, iterations


class TiesToZero(SoftFaid):
    def decode(self, batch, channel):
        bits = batch.bits * ~self.code.is_punctured
        return super().decode(Batch(bits, batch.reliabilities), channel)


class TrustsZeros(SoftFaid):
    def decode(self, batch, channel):
        reliabilities = np.where(batch.bits, batch.reliabilities, np.int8(3))
        return super().decode(Batch(batch.bits, reliabilities), channel)


def own(kind):
    return kind(code=soft_spec().code, iterations=soft_spec().total_iterations, soft_bits=2)


def test_a_user_s_decoder_gets_the_soft_noise():
    task = Task(decoder=own(SoftFaid), alpha=0.08)
    counts, _ = task.run(range(60), 60)
    noise = to_words(counts.failures, task.runs_on.code.n)
    bits = decode_whole(soft_spec(), Batch.from_noise(noise, 2)).bits
    assert noise.max() == 7 and bits.any(axis=1).all() and bits.sum() == counts.bit_errors
    (point,) = measure([task], Limits(frames=60), jobs=1)
    assert (point.soft_bits, point.ber) == (2, counts.bit_errors / (60 * 120))


@pytest.mark.parametrize("kind", [TiesToZero, TrustsZeros])
def test_a_user_s_decoder_that_favours_the_zero_word_is_refused(kind):
    with pytest.raises(InputError, match="differently on another codeword"):
        Task(decoder=own(kind), alpha=0.08)


def test_a_user_s_decoder_that_knows_no_puncturing_is_refused():
    with pytest.raises(InputError, match="takes the punctured bits of small-qc as received"):
        Task(decoder=GallagerB(code=rate_match(CODE, puncture=[27]), iterations=5), alpha=0.01)
    filled = GallagerB(code=rate_match(CODE.with_columns(fill=2), shorten=[0]), iterations=5)
    assert Task(decoder=filled, alpha=0.01) and "soft_bits" not in vars(filled)
