"""What encode and decode do with --binary: a file of bytes in, and a file of bytes out."""

import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from typer import Exit

from ...base.output import is_stream
from ...formats.encoded import payload_bytes, to_bytes, to_payloads
from ...formats.recovery import DamageReport, FrameState, Recovery
from ...golden import Code, InputError
from ...golden.code import Indices
from ...golden.words import Bits
from . import kinds
from .display import print_json, print_notes
from .engines import RunOptions
from .outputs import Output, send
from .word_input import decoder_frames, name_of, open_source

_DAMAGED = ".faid-damaged"
_MOST_RUNS_TOLD = 20


def encode_file(source: str, options: RunOptions) -> None:
    _fit_to_bytes(options)
    code, output = options.load_code(), options.output
    positions = _message_places(code)
    options.check_files(kinds.encoded(positions), reads=[source])
    if output is None and sys.stdout.isatty():
        raise InputError("encoded bytes would garble the terminal; add -o FILE, or a pipe")
    tally = Counter(frames=0)

    def encoded(batches: Iterator[Bits]) -> Iterator[bytes]:
        for words in map(options.make_encoder(code), batches):
            tally["frames"] += len(words)
            yield to_bytes(words)

    with open_source(source) as file:
        send(encoded(to_payloads(file, len(positions), frames=options.batch(code))), output)
    _summarise(output, {"payload": len(positions), **tally}, options.as_json)


def decode_file(source: str, options: RunOptions) -> None:
    _fit_to_bytes(options)
    spec, name, output = options.spec(), name_of(source), options.output
    code, positions = spec.code, _message_places(spec.code)
    damaged = Output(output and _damaged(output), kinds.DAMAGED)
    options.check_files(kinds.DECODED, damaged, reads=[source])
    form = decoder_frames(spec, syndrome=False)
    decoder, counts = options.make_decoder(spec, form), Counter[str]()

    def decode(words: Bits) -> tuple[Bits, Any]:
        results = decoder(form.join(words))
        if results.corrected is not None:
            counts.update(corrected=int(results.corrected[results.ok].sum()))
        return results.bits if spec.payload else results.bits[:, positions], results.ok

    def final_name(path: Path) -> Path:
        return path if recovery.report.checksum == "holds" else _damaged(path)

    recovery = Recovery(decode, n=code.sent_bits, positions=positions, source=name)
    with open_source(source) as file:
        written = send(recovery.read(file, frames=options.batch(code)), output, rename=final_name)
    report = recovery.report
    summary: dict[str, Any] = {"payload": len(positions), "frames": report.frames}
    summary |= {"failed": report.failed, "bytes": report.length, **counts}
    summary["checksum"] = report.checksum
    if options.as_json:
        spans = {"damaged": report.doubtful, "suspect": [x.span for x in report.suspects]}
        for key, ranges in spans.items():
            summary[key] = [{"start": span.start, "stop": span.stop} for span in ranges]
    _summarise(written, summary, options.as_json)
    for line in _explained(report, name, -(-code.sent_bits // 8)):
        print(f"faid: {line}", file=sys.stderr)
    if written != output:
        print(f"faid: {output} is not written; the damaged file is {written}", file=sys.stderr)
    if report.checksum != "holds":
        raise Exit(1)


def _fit_to_bytes(options: RunOptions) -> None:
    """Give the options a payload of whole bytes, by default the greatest that the code holds."""
    if options.has("syndrome"):
        raise InputError(
            "a file is sent as codewords, which need no syndrome; leave out --syndrome"
        )
    if options.erased is not None and options.erased.lower() != "none":
        raise InputError("a file's checksum already shows an erased page; leave out --erased")
    if options.as_json and options.output is None:
        raise InputError("the bytes and the JSON cannot share standard output; add -o FILE")
    k = (code := options.load_code()).k
    if options.design is None and options.payload is None:
        options.payload = k = max(8, k - k % 8)
    elif options.design is not None and k % 8:
        raise InputError(
            f"the messages of {options.design} have {k} bits, which are not whole bytes; "
            f"generate it with --payload {max(8, k - k % 8)}"
        )
    elif options.design is not None and not options.spec().payload and _hides_message(code):
        raise InputError(
            f"{options.design} does not return its punctured message bits; generate it with "
            f"--payload {k}"
        )
    payload_bytes(k)


def _hides_message(code: Code) -> bool:
    return bool(code.is_punctured[code.message_positions].any())


def _message_places(code: Code) -> Indices:
    """Find each message bit in the word that is sent. A neighbour stands in for a punctured one."""
    return np.searchsorted(code.sent_positions[:-1], code.message_positions)


def _damaged(output: Path) -> Path:
    return output if is_stream(output) else Path(f"{output}{_DAMAGED}")


def _explained(report: DamageReport, source: str, frame_bytes: int) -> Iterator[str]:
    """Yield the lines that tell the user which bytes may be wrong, and why."""
    # A file may well have many blank frames, which must not crowd out those that failed.
    told = sorted(report.suspects, key=lambda x: (-x.state, -len(x.frames)))[:_MOST_RUNS_TOLD]
    for state, frames, span in sorted(told, key=lambda suspect: suspect.frames.start):
        which = f"frames {frames[0]} to {frames[-1]}" if frames[1:] else f"frame {frames[0]}"
        what = "failed to decode" if state is FrameState.FAILED else "came out blank, as if wiped"
        held = f"{_named(span)} of the output may be wrong" if span else "no data lay there"
        place = range(frames.start * frame_bytes, frames.stop * frame_bytes)
        yield f"{which} {what}: {held} ({_named(place)} of {source})"
    if untold := len(report.suspects) - len(told):
        yield f"{untold:,} more runs of frames failed or are blank; --json lists them all"
    if report.padding:
        yield f"the last {report.padding:,} bytes of {source} follow the file, and are ignored"

    whole = f"any of {_named(range(report.length))}" if report.length else "all"
    if report.checksum == "holds":
        if report.failed or not report.has_header:
            harm = f"{report.failed:,} frame(s) failed to decode"
            harm = harm if report.failed else "the header is damaged"
            yield f"{harm}, but the checksum holds, so the output is intact"
        return
    if report.checksum == "solved":
        odds = 256 ** (4 - sum(map(len, report.doubtful)))
        yield (
            "those bytes were worked out from the checksum, and what is left of it agrees with "
            f"all the others; it would miss further damage once in {odds:,} times"
        )
    elif report.checksum == "wrong":
        yield (
            "the checksum is wrong, and it alone shows a frame that was wiped, moved or "
            f"miscorrected: {whole} of the output may be wrong, and so may its length"
        )
    else:
        yield (
            f"the length and the checksum are lost, because {source} is cut short, has lost or "
            f"gained a frame, or has a damaged end: {whole} of the output may be wrong, and so "
            "may its length"
        )
    if report.failed == report.frames:
        yield "every frame failed; check --code and --payload"
    elif report.checksum == "lost" and (2 * report.failed > report.frames):
        yield "most frames failed; check --code and --payload"
    elif report.checksum == "lost" and not report.has_header:
        yield f"{source} has no header either; check that faid encode --binary wrote it"


def _named(span: range) -> str:
    return f"bytes {span.start} to {span.stop - 1}"


def _summarise(output: Path | None, summary: dict[str, Any], as_json: bool) -> None:
    """Print the summary, unless standard output carries the bytes."""
    if as_json:
        print_json({"file": str(output), **summary})
    elif output is not None and not is_stream(output):
        print_notes({"file": output, **summary})
    elif "corrected" in summary:
        print(f"corrected: {summary['corrected']}", file=sys.stderr)
