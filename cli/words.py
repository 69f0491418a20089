"""Commands that turn words into words: decode and encode."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Typer

from . import kinds
from .binary import decode_file, encode_file
from .display import json_list
from .engines import SIMULATORS, RunOptions
from .options import DesignOptions, with_option_groups
from .outputs import send
from .word_input import stream_words

if TYPE_CHECKING:
    from ..golden import Decoded

app = Typer()


@app.command()
@with_option_groups
def decode(
    words: Annotated[str, Argument(help="A file of received words; - is standard input.")],
    options: DesignOptions,
    run: RunOptions,
) -> None:
    """Decode words. Prints BITS ITERATIONS ok|fail|erased for each, and the count if asked.

    With --syndrome, each line is WORD SYNDROME. With --binary, exits with 1 unless the file's
    checksum holds.

    JSON keys: `frames`, each with `bits`, `iterations`, `ok` and, if asked, `corrected` and
    `erased`. With --binary and -o, they are `file`, `payload`, `frames`, `failed`, `bytes`,
    `checksum` (holds, solved, wrong or lost), and two lists of ranges of bytes, from a `start` up
    to but not including a `stop`. `damaged` has every byte that may be wrong, and `suspect` those
    of frames that failed or are blank. `corrected` is then the total over the frames that decoded.
    """
    run.check_limits(options, encoder=False)
    if run.binary:
        return decode_file(words, options, run)
    run.check(words, options, kinds.LINES)
    code = (spec := options.spec()).code
    syndrome = code.m * options.has("syndrome")
    frames = stream_words(words, code.n, syndrome=syndrome, at_least=run.least_batch(code))
    batches = map(run.decoder(options, spec), frames)
    if run.as_json:
        _send_text(json_list("frames", map(_as_dicts, batches)), run.output)
    else:
        _send_text((_lines(map(x.line, range(len(x.ok)))) for x in batches), run.output)


@app.command()
@with_option_groups
def encode(
    messages: Annotated[str, Argument(help="A file of messages; - is standard input.")],
    options: DesignOptions,
    run: RunOptions,
) -> None:
    """Encode messages of K bits, or of the payload's. Prints one codeword a line.

    With --syndrome, takes words of N bits and prints their syndromes.

    JSON keys: `codewords` and `message_positions`, or `syndromes`. With --binary and -o, they are
    `file`, `payload` and `frames`.
    """
    from ..golden import Encoder, InputError
    from ..golden.words import format_word

    run.check_limits(options, encoder=True)
    if run.binary:
        return encode_file(messages, options, run)
    run.check(messages, options, kinds.LINES)
    code = options.load_code()
    # A design that has both is asked for syndromes by the flag.
    if options.syndrome or (options.has("syndrome") and not options.has("encoder")):
        if run.engine in SIMULATORS:
            raise InputError("no core computes syndromes; leave out --engine")
        key, notes, results = "syndromes", {}, map(code.syndrome, stream_words(messages, code.n))
    else:
        positions = Encoder(code).message_positions
        key, notes = "codewords", {"message_positions": positions.tolist()}
        given = stream_words(messages, len(positions), at_least=run.least_batch(code))
        results = map(run.encoder(options, code), given)
    batches = (list(map(format_word, words)) for words in results)
    text = json_list(key, batches, **notes) if run.as_json else map(_lines, batches)
    _send_text(text, run.output)


def _send_text(pieces: Iterator[str], output: Path | None) -> None:
    if output is not None:
        send((piece.encode() for piece in pieces), output)
        return
    # A calling program's standard output may take text alone.
    for piece in pieces:
        print(piece, end="", flush=True)


def _lines(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def _as_dicts(results: "Decoded") -> list[dict[str, Any]]:
    from ..golden.words import format_word

    more = {key: getattr(results, key) for key in ("iterations", "ok", "corrected", "erased")}
    columns = {key: values.tolist() for key, values in more.items() if values is not None}
    return [
        {"bits": format_word(bits), **{key: values[frame] for key, values in columns.items()}}
        for frame, bits in enumerate(results.bits)
    ]
