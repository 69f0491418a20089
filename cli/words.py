"""Commands that turn words into words: decode and encode."""

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from .display import print_json, show_progress
from .options import CodeOptions, DesignOptions, Json, Waveform, with_option_groups

if TYPE_CHECKING:
    from ..golden.words import Bits

app = Typer()
_ENGINES = ("golden", "fast", "icarus", "verilator")


def read_words(path: str, length: int) -> "Bits":
    from ..golden.text import decode_text, read_text
    from ..golden.words import parse_words

    if path == "-":
        return parse_words(decode_text(sys.stdin.buffer.read()), length, source="standard input")
    return parse_words(read_text(path), length, source=path)


@app.command()
@with_option_groups
def decode(
    words: Annotated[str, Argument(help="A file of received words; - is standard input.")],
    options: DesignOptions,
    engine: Annotated[str, Option(metavar="|".join(_ENGINES), help="What decodes.")] = "golden",
    waveform: Waveform = None,
    as_json: Json = False,
) -> None:
    """Decode words. Prints BITS ITERATIONS ok|fail for each."""
    from .. import golden
    from ..golden.words import format_word

    if engine not in _ENGINES:
        raise golden.InputError(f"there is no engine {engine!r}; choose {', '.join(_ENGINES)}")
    if engine in ("golden", "fast"):
        if waveform is not None:
            raise golden.InputError("software has no waveform; add --engine icarus")
        spec = options.spec()
        if engine == "fast":
            from ..sim import fast as software
        else:
            software = golden
        results = software.decode(spec, read_words(words, spec.code.n))
    else:
        from ..sim import stream

        design = options.load()
        received = read_words(words, design.config.spec.code.n)
        with show_progress() as progress:
            results, *_ = stream(design, received, sim=engine, waveform=waveform, progress=progress)

    if as_json:
        frames = [
            {"bits": format_word(bits), "iterations": int(iterations), "ok": bool(ok)}
            for bits, iterations, ok in zip(*results, strict=True)
        ]
        print_json({"frames": frames})
    else:
        for frame in range(len(results.ok)):
            print(results.line(frame))


@app.command()
@with_option_groups
def encode(
    messages: Annotated[str, Argument(help="A file of K-bit messages; - is standard input.")],
    options: CodeOptions,
    as_json: Json = False,
) -> None:
    """Encode messages. Prints one codeword a line."""
    from ..golden import Encoder
    from ..golden.words import format_word

    encoder = Encoder(options.load_code())
    codewords = [format_word(word) for word in encoder.encode(read_words(messages, encoder.k))]
    if as_json:
        positions = encoder.message_positions.tolist()
        print_json({"codewords": codewords, "message_positions": positions})
    else:
        for codeword in codewords:
            print(codeword)
