"""Proofs of what the encoder does at its ports, by the properties that the decoders have."""

from dataclasses import replace
from functools import partial

from faid.gen import CoreConfig
from faid.golden import Code, DecoderSpec

from . import planting
from .check import Check
from .stream_proofs import CONSEQUENCES, HANDSHAKE, PROOF_SOURCES, stream_model

_TINY = DecoderSpec(code=Code.from_exponents([[0, 1]], 3), payload=2, iterations=1)
ONE_BEAT = CoreConfig(spec=_TINY, queue_depth=8, encoder=True)
# Its dense product takes three steps, and has feedback, because its H lacks rank.
_LONGER = Code.from_exponents([[0, 0, 0, 0, 0, 0], [0, 1, 2, 0, 1, 2]], 3)
TWO_BEATS = replace(
    ONE_BEAT, spec=replace(_TINY, code=_LONGER, payload=9), arch="folded", parallelism=1, width=8
)
_PATIENCE, _CYCLES = 12, 30
_STEPS = [
    (["never_exceeds_limit", "never_loses_step", "never_loses_count", "never_misplaces_tlast"], 9),
    (CONSEQUENCES, 2),
    (["never_stores_wrongly", "never_wrong_result"], 9),
    (["never_hangs"], _PATIENCE + 10),
]
_COVERS = ["stalled_output", "full_core", "reset_of_busy_core", "good_frame", "misframed_frame"]


def _model(work, design, **options):
    return stream_model(work.folder, design, encoder=True, **{"timeout": _PATIENCE, **options})


def order(work, design):
    """Every property, for all time, with nothing cut out."""
    model, proved = _model(work, design, lemmas="encoder_lemmas.vh"), []
    for names, depth in _STEPS:
        work.once(names[0], partial(model.prove_by_induction, names, depth, given=proved))
        proved += names
    assert sorted(proved) == sorted(model.named("never"))
    for cover in _COVERS:
        work.once(cover, model.reach, f"reach_{cover}", _CYCLES)
    faults = {
        planting.dropped_handshake: "never_changes_while_stalled",
        planting.missing_reset: "never_invents_frame",
        planting.lost_frames: "never_hangs",
        planting.parity_from_wrong_slot: "never_wrong_result",
    }
    for plant, broken in faults.items():
        _model(work, planting.in_encoder(plant, design)).reach(broken, _CYCLES)
    return f"unbounded; {len(_COVERS)} covers reached; {len(faults)} planted faults refuted"


def two_beats(work, design):
    model = _model(work, design)
    model.prove_by_pdr([*HANDSHAKE, "never_misplaces_tlast"])
    model.prove_up_to(["never_changes_tuser_in_frame", "never_wrong_result"], 20)
    for cover in "reach_good_frame", "reach_misframed_frame":
        model.reach(cover, 20)
    for plant, broken in [
        (planting.inverted_tlast, "never_misplaces_tlast"),
        (planting.tuser_on_last_beat_only, "never_changes_tuser_in_frame"),
    ]:
        _model(work, planting.in_encoder(plant, design)).reach(broken, 20)
    return "handshake and tlast unbounded, tuser and data for 20 cycles; 2 planted faults refuted"


_SOURCES = [*PROOF_SOURCES, "tests/signoff/encoder_proofs.py"]
CHECKS = [
    Check("proof-order-encoder", order, [ONE_BEAT], _SOURCES),
    Check("proof-beats-encoder", two_beats, [TWO_BEATS], _SOURCES),
]
