"""What decode does with --trace: it saves every iteration, and names each failure's set."""

import io
from pathlib import Path

import numpy as np

from ...base.output import write_file
from ...formats.word_files.layout import WordLayout
from ...formats.words import FrameFormat
from ...golden import DecoderSpec, InputError, trace
from ...golden.tracing import TrappingSet, check_messages
from ...golden.words import Bits
from .word_input import name_of, read_words

_FORMAT_VERSION = 1


def save_trace(
    path: Path,
    spec: DecoderSpec,
    form: FrameFormat,
    frames: Bits,
    sent_file: str | None,
    layout: WordLayout,
) -> list[TrappingSet | None]:
    """Trace the frames, which are rows in this `form`. Returns the set that each one ends in.

    The words that were sent are in the `layout` of those received, but as text beside LLRs.
    """
    code, traces, sets, messages = spec.code, [], [], 0
    if not len(frames):
        raise InputError("there is no word to trace; give one or more")
    plain, layout = FrameFormat(form.length), WordLayout() if layout.format == "llr" else layout
    sent = [None] * len(frames) if sent_file is None else read_words(sent_file, plain, layout)
    if len(sent) != len(frames):
        raise InputError(
            f"{name_of(str(sent_file))} has {len(sent)} words for {len(frames)} received; "
            "give one for each"
        )
    for number, (frame, original) in enumerate(zip(frames, sent, strict=True), start=1):
        word, reliabilities, syndrome = form.split(frame[None])
        traces.append(trace(spec, word, reliabilities=reliabilities, syndrome=syndrome))
        messages = check_messages(messages + traces[-1].to_checks.size)
        try:
            sets.append(traces[-1].trapping_set(original))
        except InputError as error:
            raise InputError(f"{sent_file}, word {number}: {error}") from None
    lengths = [len(each.rules) for each in traces]
    np.savez_compressed(
        archive := io.BytesIO(),
        faid_trace_format=_FORMAT_VERSION,
        edge_rows=code.edge_rows,
        edge_columns=code.edge_columns,
        received=np.stack([each.received for each in traces]),
        frame=np.repeat(np.arange(len(traces)), lengths),
        iteration=np.concatenate([np.arange(1, length + 1) for length in lengths]),
        rule=np.concatenate([each.rules for each in traces]),
        to_checks=np.concatenate([each.to_checks for each in traces]),
        to_variables=np.concatenate([each.to_variables for each in traces]),
        decisions=np.concatenate([each.decisions for each in traces]),
    )
    write_file(path, archive.getvalue())
    return sets


def describe_set(frame: int, found: TrappingSet, *, is_sent_known: bool) -> str:
    def listed(what: str, places: list[int] | None) -> str:
        return f"\n  {what}: {' '.join(map(str, places or ['none']))}"

    unsatisfied = listed("unsatisfied checks", found.unsatisfied)
    if found.variables is None:
        return (
            f"Frame {frame} comes closest at iteration {found.iteration}. "
            f"To see its wrong variables, add --sent.{unsatisfied}"
        )
    return (
        f"Frame {frame} ends in a ({len(found.variables)},{len(found.unsatisfied)}) set at "
        f"iteration {found.iteration}{'' if is_sent_known else ', if the zero word was sent'}."
        f"{listed('variables', found.variables)}{unsatisfied}"
        f"{listed('satisfied checks', found.satisfied)}"
    )
