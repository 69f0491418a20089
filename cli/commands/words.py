"""Commands that turn words into words: decode and encode."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from ...formats.words import FrameFormat
from ...golden import Code, Decoded, InputError
from ...golden.words import format_word
from ..support import kinds
from ..support.binary import decode_file, encode_file
from ..support.display import json_list
from ..support.engines import SIMULATORS, RunOptions
from ..support.flags import option
from ..support.outputs import Output, send
from ..support.tracing import describe_set, save_trace
from ..support.word_input import decoder_frames, read_words, stream_words


def decode(
    words: Annotated[str, Argument(help="A file of received words; - is standard input.")],
    options: RunOptions,
    trace: Annotated[
        Path | None,
        option(
            "FILE.npz",
            "Save each iteration's messages and decisions, from the golden model, and name "
            "the trapping set that each failing word ends in.",
        ),
    ] = None,
    sent: Annotated[
        str | None, option("WORDS", "For --trace: the words that were sent, if not all zero.")
    ] = None,
) -> None:
    """Decode words. Prints BITS ITERATIONS ok|fail|erased for each, and the count if asked.

    With --soft-bits, a line is WORD RELIABILITIES, or WORD alone for a hard read. With --syndrome,
    it ends in the SYNDROME. With --binary, exits with 1 unless the file's checksum holds.

    JSON keys: `frames`, each with `bits`, `iterations`, `ok` and, if asked, `corrected` and
    `erased`. With --trace, each has `trapping_set`: null, or its `iteration`, `variables`, and
    `unsatisfied` and `satisfied` checks.
    With --binary and -o, they are `file`, `payload`, `frames`, `failed`, `bytes`,
    `checksum` (holds, solved, wrong or lost), and two lists of ranges of bytes, from a `start` up
    to but not including a `stop`. `damaged` has every byte that may be wrong, and `suspect` those
    of frames that failed or are blank. `corrected` is then the total over the frames that decoded.
    """
    if sent is not None and trace is None:
        raise InputError("--sent serves only to explain a trace; add --trace FILE.npz")
    if options.binary and trace is not None:
        raise InputError("--trace takes words as text; leave out --binary")
    if options.engine in SIMULATORS:
        options.check_limits(decoder=True, encoder=False)
    if options.binary:
        return decode_file(words, options)
    options.check_files(kinds.LINES, Output(trace, kinds.TRACE), reads=[words, sent])
    form = decoder_frames(spec := options.spec(), syndrome=options.has("syndrome"))
    decoder = options.make_decoder(spec, form)
    if trace is None:
        frames = stream_words(words, form, at_least=options.least_batch(spec.code))
        batches, more = map(decoder, frames), {}
    else:
        frames = read_words(words, form)
        sets = save_trace(trace, spec, form, frames, sent)
        batches, more = [decoder(frames)], {"trapping_set": [x and x._asdict() for x in sets]}
        for frame, found in enumerate(sets):
            if found and not options.as_json:
                print(describe_set(frame, found, is_sent_known=bool(sent)), file=sys.stderr)
    if options.as_json:
        _send_text(json_list("frames", (_as_dicts(x, more) for x in batches)), options.output)
    else:
        _send_text((_lines(map(x.line, range(len(x.ok)))) for x in batches), options.output)


def encode(
    messages: Annotated[str, Argument(help="A file of messages; - is standard input.")],
    options: RunOptions,
) -> None:
    """Encode messages of K bits, or of the payload's. Prints the word to send for each.

    With --syndrome, takes words of N bits, the punctured ones too, and prints their syndromes.

    JSON keys: `codewords` and `message_positions` (null for a punctured bit), or `syndromes`. With
    --binary and -o, they are `file`, `payload` and `frames`.
    """
    if options.engine in SIMULATORS:
        options.check_limits(decoder=False, encoder=True)
    if options.binary:
        return encode_file(messages, options)
    options.check_files(kinds.LINES, reads=[messages])
    code = options.load_code()
    # A design that has both is asked for syndromes by the flag.
    if options.syndrome or (options.has("syndrome") and not options.has("encoder")):
        if options.engine in SIMULATORS:
            raise InputError("no core computes syndromes; leave out --engine")
        key, notes = "syndromes", {}
        results = map(code.syndrome, stream_words(messages, FrameFormat(code.n)))
    else:
        places = _sent_places(code)
        key, notes = "codewords", {"message_positions": places}
        given = stream_words(messages, FrameFormat(len(places)), at_least=options.least_batch(code))
        results = map(options.make_encoder(code), given)
    batches = (list(map(format_word, words)) for words in results)
    text = json_list(key, batches, **notes) if options.as_json else map(_lines, batches)
    _send_text(text, options.output)


def _sent_places(code: Code) -> list[int | None]:
    """Find where each message bit lies in the word that is sent."""
    places = {position: place for place, position in enumerate(code.sent_positions.tolist())}
    return list(map(places.get, code.message_positions.tolist()))


def _send_text(pieces: Iterator[str], output: Path | None) -> None:
    if output is not None:
        send((piece.encode() for piece in pieces), output)
        return
    # A calling program's standard output may take text alone.
    for piece in pieces:
        print(piece, end="", flush=True)


def _lines(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def _as_dicts(results: Decoded, more: dict[str, list[Any]]) -> list[dict[str, Any]]:
    arrays = {key: getattr(results, key) for key in ("iterations", "ok", "corrected", "erased")}
    columns = {key: values.tolist() for key, values in arrays.items() if values is not None} | more
    return [
        {"bits": format_word(bits), **{key: values[frame] for key, values in columns.items()}}
        for frame, bits in enumerate(results.bits)
    ]
