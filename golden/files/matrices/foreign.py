"""Text in a format that faid does not read. It is told so, and not blamed for one of its lines."""

import re

from .source import Line, Source

_YAML_ITEMS = re.compile(r"\s*+(?:- ++)++(?:\[.*|-?[0-9]++\s*+)")
_YAML_LINE = re.compile(r"\s*+(?:- |---|[{\"']?[A-Za-z_][\w -]*+[\"']?:(?: |$)|\[[-0-9 ,\[\]]*+$)")
_OPENINGS = {
    "XML": re.compile(r"\s*+<[?!A-Za-z]"),
    "LaTeX": re.compile(r".*\\(?:begin|documentclass)\b"),
    "TOML or INI": re.compile(r"\s*+\[[A-Za-z][\w. -]*+\]\s*+$"),
    "VHDL or Verilog": re.compile(r"\s*+(?:library|package|entity|module|constant|localparam) \w"),
}
_LINES_THAT_TELL = 1000


def refuse_yaml_list(lines: list[Line], source: Source) -> None:
    """Before the numbers are read, because each of its dashes would pass for a zero block."""
    texts = _texts(lines)
    if 2 * sum(bool(_YAML_ITEMS.fullmatch(text)) for text in texts) > len(texts) > 1:
        raise source.error(None, _no_format("YAML"))


def refuse_other_formats(lines: list[Line], source: Source) -> None:
    """For lines that are not all rows of numbers."""
    texts = _texts(lines)
    if 2 * sum(bool(_YAML_LINE.match(text)) for text in texts) > len(texts):
        raise source.error(None, _no_format("YAML"))
    for name, opening in _OPENINGS.items():
        if texts and opening.match(texts[0]):
            raise source.error(None, _no_format(name))
    words = re.findall(r"[^\W_]+", " ".join(texts))
    if len(texts) > 1 and 2 * sum(word[0].isdigit() for word in words) < len(words):
        raise source.error(None, _no_format())


def _texts(lines: list[Line]) -> list[str]:
    return [text[:1000] for _, text in lines[:_LINES_THAT_TELL]]


def _no_format(name: str = "") -> str:
    return (
        f"this {f'looks like {name}, which ' * bool(name)}is in no format that faid reads; "
        "save H as an alist, as CSV or as JSON"
    )
