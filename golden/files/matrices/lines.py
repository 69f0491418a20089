"""The integers of a text file, line by line, without its titles, comments and punctuation."""

import re
from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from ..text import COMMENT_MARK, integers, is_title, split_fields
from .source import Line, Source
from .table import Table

_COMMENT = re.compile(COMMENT_MARK.pattern + r"|%|//|^[\s\"']*+[&!]")
# Comments to the end of the line are matched too, because a /* within one opens nothing.
_BLOCK_COMMENT = re.compile(
    r"(?P<block>/\*(?s:.*?)(?:\*/|\Z)|^[ \t]*+%\{[ \t]*+$(?s:.*?)(?:^[ \t]*+%\}|\Z))"
    r"|(?:[#%&]|//).*",
    re.MULTILINE,
)
_PLAIN = re.compile(r"[-0-9 \t]*")
_ONLY_BITS = re.compile(r"[01\s,;\"']*")
_SUM = re.compile(r"[0-9]{1,9}(?:&[0-9]{1,9})++")
_CAPTION = re.compile(r"\W*+(?:[^\W\d]|$)")
_MISSING = re.compile(r"\b(?:nan?|n/a|inf|null|none)\b|#", re.IGNORECASE)
_ROW_LABEL = re.compile(
    r"[\s\"]*+([0-9]{1,9})\s*+:(?![0-9]+:)"
    r"|[^=0-9]{1,40}([0-9]{1,9})[^=0-9]{0,9}=\s*+(?=[\[{][^\[\]{};]*+[\]}][\s,;]*+$)"
)
# In C, the number is the array's size.
_DECLARATION = re.compile(r"\s*+(?:\w++\s++)++\w++\s*+\[[0-9]++\]\s*+=\s*+\{")
_LITERAL_START = re.compile(r"^[^=]{0,80}=\s*+[\w.]{0,20}\(?\s*+(?=[\[{])")
_LITERAL_ROW_END = re.compile(r";|[\]}][\s,]*+[\[{]")
_BRACKETS = re.compile(r"[\]}]\)|[\[\]{}|]")


def uncommented_lines(text: str, source: Source) -> Iterator[Line]:
    """The lines that are not blank. Comments go to the source's remarks."""

    def blanked(found: re.Match[str]) -> str:
        if not found["block"]:
            return found[0]
        source.asides.remarks.append(found[0])
        return " " + "\n" * found[0].count("\n")

    if "/*" in text or "%{" in text:
        text = _BLOCK_COMMENT.sub(blanked, text)
    for number, line in enumerate(text.split("\n"), start=1):
        if not _PLAIN.fullmatch(line) and (comment := _COMMENT.search(line)):
            source.asides.remarks.append(line[comment.start() :])
            line = line[: comment.start()]
        if line.strip():
            yield number, line


def is_labelled(line: str) -> bool:
    """Whether the line is one row under its number, as in `7: 1 4` or `row7 = [1, 4]`."""
    return _ROW_LABEL.match(line) is not None and not _DECLARATION.match(line)


def read_table(lines: list[Line], source: Source) -> Table:
    if not all(_PLAIN.fullmatch(line) for _, line in lines):
        lines = list(_rows_of_literals(_unwrapped(_without_labels(lines, source)), source))
    rows = _without_titles(lines, source)
    if not rows:
        raise source.error(None, "found no rows of numbers; give a parity-check matrix")
    return table_of(_without_captions(rows, source), source, "start a comment with #")


def table_of(rows: list[Line], source: Source, cure: str, *, may_be_joined: bool = True) -> Table:
    """`rows` hold nothing but numbers, and `cure` is for one that does."""
    values, lengths = array("i"), []
    for number, line in _with_bits_apart(rows) if may_be_joined else rows:
        row = _numbers(line)
        if row is None:
            stray = next((field for field in split_fields(line) if _numbers(field) is None), line)
            if re.fullmatch(r"[0-9]*[&+][-&+0-9]*", stray):
                cure = "write a sum of circulants as a&b, without spaces or signs"
            elif stray.lower() == "nan":
                cure = "write -1 for a zero block, or 0 in a dense matrix"
            raise source.error(number, f"{stray[:20]!r} is not an integer; {cure}")
        if not row:
            raise source.error(number, "a row is empty; remove it, or give its entries")
        try:
            values.extend(row)
        except OverflowError:
            source.check_size(number, 1, max(map(abs, row)))
        lengths.append(len(row))
    numbers, texts = zip(*rows, strict=True)
    return Table(np.frombuffer(values, np.intc), np.array(lengths), np.array(numbers), list(texts))


def _numbers(line: str) -> list[int] | None:
    plain = line.replace(",", " ") if ";" not in line and "\t" not in line else line
    if _PLAIN.fullmatch(plain):
        try:
            return list(map(int, plain.split()))
        except ValueError:
            pass
    fields = split_fields(line)
    if "&" in line:
        fields = [field.partition("&")[0] if _SUM.fullmatch(field) else field for field in fields]
    # The standards print a dash for a zero block.
    return integers(["-1" if field == "-" else field for field in fields])


def _without_labels(lines: Iterable[Line], source: Source) -> Iterator[Line]:
    """Labels must count up. Where they start again, another part of the file begins."""
    first = last = None
    for number, line in lines:
        if (":" in line or "=" in line) and (found := _ROW_LABEL.match(line)):
            label, row = int(found[1] or found[2]), line[found.end() :]
            if _numbers(_BRACKETS.sub(" ", row)) is not None:
                if label == first:
                    source.asides.captions.append((number, line))
                elif label not in ((0, 1) if last is None else (last + 1,)):
                    raise source.error(
                        number, f"the label {label} is out of turn; list every row, in order"
                    )
                first, last = label if first is None else first, label
            line = row
        yield number, line


def _unwrapped(lines: Iterable[Line]) -> Iterator[Line]:
    """A row in brackets of its own may take several lines, as numpy and JSON print it."""
    held, depth = [], 0
    for number, line in lines:
        if "[" in line or "]" in line:
            depth += line.count("[") - line.count("]")
        if depth > 1:
            held.append((number, line))
        elif held:
            yield held[0][0], " ".join([*(text for _, text in held), line])
            held = []
        else:
            yield number, line
    yield from held


def _rows_of_literals(lines: Iterable[Line], source: Source) -> Iterator[Line]:
    """A matrix pasted from MATLAB, Python or C has brackets, and may have many rows on a line."""
    opened_at, depth, is_complete = None, 0, False
    for number, line in lines:
        is_plain = _PLAIN.fullmatch(line)
        if is_complete and re.search("[0-9]", line):
            raise source.error(number, "numbers follow the end of the matrix; keep one matrix")
        if is_plain:
            yield number, line
            continue
        line = _LITERAL_START.sub("", line)
        if opened_at is None and re.match(r"\s*+[\[{](?![^\W\d])", line):
            opened_at = number
        rows = [line] if opened_at is None else _LITERAL_ROW_END.split(line)
        rows = [_BRACKETS.sub(" ", row) for row in rows]
        rows = [row for row in rows if row.strip(" \t,;\"'") and split_fields(row)]
        if opened_at is not None:
            was_open = depth > 0
            depth += sum(map(line.count, "[{")) - sum(map(line.count, "]}"))
            is_complete = depth == 0 and (is_complete or was_open or ";" in line.rstrip("; \t"))
            is_complete = is_complete or (depth == 0 and line.count("[") + line.count("{") > 2)
        yield from ((number, row) for row in rows)
    if depth:
        raise source.error(opened_at, "the brackets do not pair up; get the whole file")


def _without_titles(lines: list[Line], source: Source) -> list[Line]:
    for index, (number, line) in enumerate(lines):
        fields = split_fields(line)
        if _ONLY_BITS.fullmatch(line) or (_numbers(line) is not None and fields != ["-"]):
            return lines[index:]
        if fields[0].lower().startswith("punctur") and integers(fields[-1:]):
            raise source.error(number, "puncturing is not supported; give an unpunctured code")
        width = len(split_fields(lines[index + 1][1])) if index + 1 < len(lines) else 0
        if not is_title(fields, width):
            return lines[index:]
        source.asides.titles.append((number, line))
    return []


def _without_captions(lines: list[Line], source: Source) -> list[Line]:
    rows = lines[:1]
    for row in lines[1:]:
        (source.asides.captions if _is_caption(row[1]) else rows).append(row)
    return rows


def _is_caption(line: str) -> bool:
    if not _CAPTION.match(line) or _MISSING.search(line) or _numbers(line) is not None:
        return False
    return all(_numbers(field) is None or field == "-" for field in split_fields(line))


def _with_bits_apart(lines: list[Line]) -> Iterator[Line]:
    """Dense rows are often written as 0110100, perhaps under a header."""
    rows = lines[1:]
    joined = all(_ONLY_BITS.fullmatch(line) for _, line in rows) and any(
        re.search("0[01]|[01]{3}", line) for _, line in rows
    )
    for index, (number, line) in enumerate(lines):
        if joined and _ONLY_BITS.fullmatch(line):
            fields = split_fields(line)
            if index or len(fields) == len(split_fields(rows[0][1])):
                line = " ".join("".join(fields))
        yield number, line
