"""Commands that turn words into words: decode and encode."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from ...formats.word_files.layout import ORDERED_FORMATS, WordLayout
from ...formats.word_files.writing import word_bytes
from ...formats.words import FrameFormat
from ...golden import Code, Decoded, InputError
from ...golden.words import Bits, format_word
from ..support import kinds
from ..support.binary import decode_file, encode_file
from ..support.display import json_list
from ..support.engines import SIMULATORS, RunOptions
from ..support.flags import as_typed, option
from ..support.outputs import Output, send
from ..support.tracing import describe_set, save_trace
from ..support.word_input import WordFileOptions, decoder_frames, read_words, stream_words


def decode(
    words: Annotated[str, Argument(help="A file of received words; - is standard input.")],
    options: RunOptions,
    files: WordFileOptions,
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
    it ends in the SYNDROME. With --binary, exits with 1 unless the file's checksum holds. In any
    --output-format but text it writes the bits alone, and counts the failures on standard error.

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
    _check_formats(options, files)
    if options.engine in SIMULATORS:
        options.check_limits(decoder=True, encoder=False)
    if options.binary:
        return decode_file(words, options)
    written, code = files.output_layout, options.load_code()
    length = options.output_bits()
    kind = kinds.printed(written.format, length)
    options.check_files(kind, Output(trace, kinds.TRACE), reads=[words, sent])
    form = decoder_frames(spec := options.spec(), syndrome=options.has("syndrome"))
    layout, decoder = files.layout(form, options), options.make_decoder(spec, form)
    if trace is None:
        frames = stream_words(words, form, layout, at_least=options.least_batch(code))
        batches, more = map(decoder, frames), {}
    else:
        frames = read_words(words, form, layout)
        sets = save_trace(trace, spec, form, frames, sent, layout)
        batches, more = [decoder(frames)], {"trapping_set": [x and x._asdict() for x in sets]}
        for frame, found in enumerate(sets):
            if found and not options.as_json:
                print(describe_set(frame, found, is_sent_known=bool(sent)), file=sys.stderr)
    if options.as_json:
        _send_text(json_list("frames", (_as_dicts(x, more) for x in batches)), options.output)
    elif written.format == "text":
        turned = (replace(x, bits=x.bits[:, ::-1]) if written.is_reversed else x for x in batches)
        _send_text((_lines(map(x.line, range(len(x.ok)))) for x in turned), options.output)
    else:
        _send_bits_alone(batches, length, written, options.output)


def encode(
    messages: Annotated[str, Argument(help="A file of messages; - is standard input.")],
    options: RunOptions,
    files: WordFileOptions,
) -> None:
    """Encode messages of K bits, or of the payload's. Prints the word to send for each.

    With --syndrome, takes words of N bits, the punctured ones too, and prints their syndromes.

    JSON keys: `codewords` and `message_positions` (null for a punctured bit), or `syndromes`. With
    --binary and -o, they are `file`, `payload` and `frames`.
    """
    _check_formats(options, files)
    if options.engine in SIMULATORS:
        options.check_limits(decoder=False, encoder=True)
    if options.binary:
        return encode_file(messages, options)
    written, code = files.output_layout, options.load_code()
    # A design that has both is asked for syndromes by the flag.
    is_syndrome = options.syndrome or (options.has("syndrome") and not options.has("encoder"))
    length = code.m if is_syndrome else code.sent_bits
    options.check_files(kinds.printed(written.format, length), reads=[messages])
    if is_syndrome:
        if options.engine in SIMULATORS:
            raise InputError("no core computes syndromes; leave out --engine")
        key, notes, form = "syndromes", {}, FrameFormat(code.n)
    else:
        places = _sent_places(code)
        key, notes, form = "codewords", {"message_positions": places}, FrameFormat(len(places))
    layout = files.layout(form, options)
    given = stream_words(messages, form, layout, at_least=options.least_batch(code))
    results = map(code.syndrome if is_syndrome else options.make_encoder(code), given)
    if options.as_json:
        batches = (list(map(format_word, words)) for words in results)
        _send_text(json_list(key, batches, **notes), options.output)
    else:
        _send_words(results, length, written, options.output)


def _check_formats(options: RunOptions, files: WordFileOptions) -> None:
    if options.binary and (given := files.given()):
        raise InputError(f"--binary has a format of its own; leave out {as_typed(**given)}")
    if options.as_json and files.output_format:
        raise InputError("--json and --output-format both say how to write; give only one")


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


def _send_words(words: Iterable[Bits], length: int, layout: WordLayout, path: Path | None) -> None:
    pieces = word_bytes(words, length, layout)
    if layout.format in ORDERED_FORMATS:
        _send_text(map(bytes.decode, pieces), path)
    else:
        send(pieces, path)


def _send_bits_alone(
    batches: Iterable[Decoded], length: int, layout: WordLayout, path: Path | None
) -> None:
    counts = Counter[str]()

    def counted(results: Decoded) -> Bits:
        erased = 0 if results.erased is None else int(results.erased.sum())
        counts.update(
            words=len(results.ok), failed=int((~results.ok).sum()) - erased, erased=erased
        )
        return results.bits

    _send_words(map(counted, batches), length, layout, path)
    pages = f", and {counts['erased']:,} were erased pages" * bool(counts["erased"])
    print(f"{counts['failed']:,} of {counts['words']:,} words failed{pages}.", file=sys.stderr)


def _lines(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def _as_dicts(results: Decoded, more: dict[str, list[Any]]) -> list[dict[str, Any]]:
    arrays = {key: getattr(results, key) for key in ("iterations", "ok", "corrected", "erased")}
    columns = {key: values.tolist() for key, values in arrays.items() if values is not None} | more
    return [
        {"bits": format_word(bits), **{key: values[frame] for key, values in columns.items()}}
        for frame, bits in enumerate(results.bits)
    ]
