import json
import re
from dataclasses import asdict

import numpy as np

from faid.gen import Design
from faid.gen.model import FRAMING_ERROR, GOOD, to_users
from faid.gen.units.messages import to_level
from faid.golden import DecoderSpec, decode
from faid.sim import verify
from faid.sim.rtl.coverage import PassedFrame, entries_read, measure_coverage
from support import small_design, small_qc_code


def passed(spec, words, limit):
    users = to_users(decode(spec, words, max_iterations=limit))
    return [PassedFrame(word, limit, int(user)) for word, user in zip(words, users, strict=True)]


def test_counts_and_lines():
    spec = DecoderSpec(code=small_qc_code())
    words = np.zeros((2, 28), dtype=np.uint8)
    words[1, 0] = 1
    frames = [*passed(spec, words, 5), PassedFrame(words[0], 5, FRAMING_ERROR)]
    assert measure_coverage(spec, frames, {"output_stalls": 7}).lines() == [
        "table entries used: 1 of 49",
        "iteration counts: 0-1",
        "frames: 2 converged, 0 failed, 1 misframed",
        "frames corrected by the rule: 1",
        "stalled cycles: 0 at the input, 7 at the output",
        "idle cycles inside input frames: 0",
        "resets of a busy core: 0",
    ]


def test_a_frame_counts_for_the_rule_under_which_it_converged():
    spec, word = DecoderSpec(code=small_qc_code(), rules="diversity9"), np.ones(28, dtype=np.uint8)
    ends = [(2, 0, GOOD), (0, 0, GOOD), (2, 2, GOOD), (2, 3, GOOD), (3, 6, GOOD), (1, 9, 0)]
    frames = [PassedFrame(word, limit, count << 2 | flag) for limit, count, flag in ends]
    coverage = measure_coverage(spec, frames, {}, given_up={1, 3, 4, 5, 8})
    assert coverage.corrected_by_rule == (1, 2, 0, 0, 0, 0, 0, 0, 0)
    assert coverage.rules_without_word == (4, 5, 6, 9)
    assert "never seen to succeed: rules 4-6, 9; no word was found" in "".join(coverage.lines())


def test_a_later_rule_is_used_only_by_frames_that_reach_it():
    spec = DecoderSpec(code=small_qc_code(), rules="diversity9")
    words = (np.random.default_rng(1).random((200, 28)) < 0.1).astype(np.uint8)
    counts = decode(spec, words, max_iterations=1).iterations
    assert {0, 1, 9} <= set(counts)
    for used, count in zip(entries_read(spec, words, limit=1), counts, strict=True):
        assert np.argwhere(used).tolist() == [[rule, 3, 3] for rule in range(count)]


def test_entries_said_to_be_used_are_read_in_the_verilog(tmp_path):
    design, log = small_design(), tmp_path / "entries"
    probe = f"""
      reg [63:0] seen = 0;
      integer log;
      always @(index) if (seen[index] === 0) begin
        seen[index] = 1;
        log = $fopen("{log}", "a"); $fdisplay(log, index); $fclose(log);
      end
    """
    probed = re.sub(
        r"(module \w+__phi_table.*?)(?=endmodule)",
        lambda m: m[1] + probe,
        design.verilog,
        flags=re.S,
    )
    coverage = verify(Design(design.config, probed), only="pauses").coverage
    indices = map(int, log.read_text().split())
    read = {(1, -to_level(index & 7, 3), -to_level(index >> 3, 3)) for index in indices}
    every = {(1, m1, m2) for m1 in range(-3, 4) for m2 in range(-3, 4)}
    assert every - set(coverage.unused_entries) <= read < every
    assert coverage.table_entries_used > 9 and coverage.output_stalls and not coverage.busy_resets
    assert sum(json.loads(json.dumps(asdict(coverage)))["iterations"].values()) == 30
