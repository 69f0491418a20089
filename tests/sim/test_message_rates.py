"""The rates that look at the message alone."""

import numpy as np
import pytest

from faid.golden import Code, DecoderSpec, Encoder, SumRule, load_code, shorten
from faid.golden.decoder import decode_whole
from faid.golden.words import Batch
from faid.sim import rivals
from faid.sim.fer import Limits, Task, measure
from faid.sim.results.rows import ResultsFile
from support import FAULTS

TAIL = load_code(FAULTS / "tail.qc")
RULE = SumRule(weights=(3, 6, 12), thresholds=(2, 7, 11), channel_weight=5)


@pytest.mark.parametrize("payload", [None, 100])
@pytest.mark.parametrize("engine", ["fast", "golden", "rival"])
def test_message_errors_are_those_of_the_decided_words(engine, payload):
    code = shorten(TAIL, payload)
    if engine == "rival":
        decoder = rivals.Rival("offset-min-sum", code=code, iterations=4)
        task = Task(decoder=decoder, alpha=0.04)
    else:
        decoder = DecoderSpec(code=code, rules=RULE, iterations=4)
        task = Task(decoder=decoder, alpha=0.04, engine=engine)
    counts, _ = task.run(range(200), keep_failures=200)
    words = np.zeros((counts.errors, code.n), np.uint8)
    for word, flipped in zip(words, counts.failures, strict=True):
        word[list(flipped)] = 1
    is_rival = engine == "rival"
    decided, *_ = rivals.decode(decoder, words) if is_rival else decode_whole(decoder, Batch(words))
    lost = decided[:, Encoder(code).message_positions].any(axis=1).sum()
    assert 0 < counts.message_errors == lost < counts.errors


def test_a_fifth_of_the_lost_frames_lose_data_and_the_count_resumes(tmp_path):
    task, path = Task(decoder=DecoderSpec(code=TAIL, rules=RULE), alpha=0.03), tmp_path / "a.csv"
    for errors in 100, 200:
        (point,) = measure([task], Limits(errors=errors), jobs=1, save=ResultsFile(path))
    assert 0.12 < point.message_fer / point.fer < 0.3 and point.uber == point.fer / 336
    rows = ResultsFile(path).rows
    assert len(rows) > 1
    assert point.message_fer == sum(row.counts.message_errors for row in rows) / point.frames


def test_a_code_too_large_to_eliminate_has_no_mask():
    n = 40_000
    code = Code.from_edges(np.arange(n) // 4, np.arange(n), m=n // 4, n=n, circulant=1)
    assert code.message_mask is None
    task = Task(decoder=DecoderSpec(code=code, rules=RULE, iterations=1), alpha=0.1)
    (point,) = measure([task], Limits(frames=2), jobs=1)
    assert (point.errors, point.message_fer, point.uber) == (2, None, None)
