"""Verilog expressions as a graph of terms, and their text.

Every term is unsigned, and operands are as wide as their operator works. Verilog then never widens
or cuts a value without saying so, and a term means the same inside another as on a wire of its own.
"""

import itertools
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

LINE_WIDTH = 100
# What is left of a line after the target and the indent.
_TEXT_WIDTH = 72
_WIDEST_LITERAL, _WIDEST_DECIMAL = 256, 12
_LONGEST_NAME = 48
_BINARY_WORDS = {"&": "and", "|": "or", "^": "xor", "+": "plus", "-": "minus", "*": "times"}
_BINARY_WORDS |= {"==": "is", "!=": "is_not", "<": "below", ">": "above", ">=": "reaches"}
_UNARY_WORDS = {"~": "not", "&": "all", "|": "any", "^": "parity_of"}
_PRIMARIES = ("const", "net", "slice", "select", "word", "cat")


@dataclass(eq=False)
class Term:
    """An operator and its operands. One with a `name` is a port, a register or a wire.

    `op` is Verilog's own operator, or else one of these:
        const, table: the number `value`, and a constant that bits are selected from.
        net: an input, a register, a memory or an instance's output.
        slice, select, word: bits from `value` up, bits from an operand up, and a memory's word.
        s<, s>, s<=, s>=: comparisons of two's complement numbers.
        cat: a concatenation, with the lowest bits first.
        case: a selector, each label followed by its result, and any default.
    """

    op: str
    width: int
    args: tuple["Term", ...] = ()
    value: int = 0
    name: str = ""


class Terms:
    """Makes the terms of one module. Equal expressions are one object, and trivial ones vanish."""

    def __init__(self) -> None:
        self._known: dict[tuple[object, ...], Term] = {}

    def make(self, op: str, width: int, *args: Term, value: int = 0) -> Term:
        key = op, width, args, value
        return self._known.get(key) or self._known.setdefault(key, Term(*key))

    def const(self, value: int, width: int) -> Term:
        return self.make("const", width, value=value & (1 << width) - 1)

    def slice(self, term: Term, low: int, width: int) -> Term:
        if term.op == "const":
            return self.const(term.value >> low, width)
        if term.op == "slice":
            term, low = term.args[0], low + term.value
        return term if width == term.width else self.make("slice", width, term, value=low)

    def cat(self, parts: Iterable[Term]) -> Term:
        runs = [self.const(0, 0)]
        for part in parts:
            if part.op == runs[-1].op == "const":
                low = runs.pop()
                part = self.const(part.value << low.width | low.value, part.width + low.width)
            runs.append(part)
        runs = [run for run in runs if run.width] or runs
        return self.make("cat", sum(run.width for run in runs), *runs) if runs[1:] else runs[0]

    def widened(self, term: Term, width: int) -> Term:
        return self.cat([term, self.const(0, max(width - term.width, 0))])

    def invert(self, term: Term) -> Term:
        if term.op == "const":
            return self.const(~term.value, term.width)
        return term.args[0] if term.op == "~" else self.make("~", term.width, term)

    def combine(self, op: str, a: Term, b: Term) -> Term:
        """Apply &, |, ^ or +, whose operands may be swapped."""
        neutral = self.const(-1 if op == "&" else 0, a.width)
        return a if b is neutral else b if a is neutral else self.make(op, a.width, a, b)

    def reduce(self, op: str, term: Term) -> Term:
        if term.width > 1:
            return self.make(op, 1, term)
        return term if term.width else self.const(op == "&", 1)

    def compare(self, op: str, a: Term, b: Term) -> Term:
        if op == "==" and a.op == b.op == "const":
            return self.const(a is b, 1)
        if op == "==" and a.width == 1 and b.op == "const":
            return a if b.value else self.invert(a)
        return self.make(op, 1, self.widened(a, 1), self.widened(b, 1))

    def mux(self, select: Term, high: Term, low: Term) -> Term:
        if select.op == "const" or high is low:
            return high if select.value else low
        return self.make("?", high.width, select, high, low)


def expression(term: Term, *, as_list: bool = False) -> str:
    """The text that computes `term`. With `as_list`, a chain of choices has a line for each."""
    op, args = term.op, term.args
    if op == "const":
        return _literal(term.value, term.width)
    if op == "table":
        return _literal(args[0].value, term.width)
    if op == "slice":
        high = f"{term.value + term.width - 1}:" if term.width > 1 else ""
        return f"{args[0].name}[{high}{term.value}]"
    if op in ("select", "word"):
        size = f" +: {term.width}" if op == "select" else ""
        return f"{args[0].name}[{mention(args[1])}{size}]"
    if op == "cat":
        runs = [(mention(part), len(list(same))) for part, same in itertools.groupby(args[::-1])]
        items = [text if count == 1 else f"{{{count}{{{text}}}}}" for text, count in runs]
        return _braced(items) if items[1:] else items[0]
    if op == "?":
        arms, rest = [], term
        while rest is term or (rest.op == "?" and not rest.name):
            select, high, rest = rest.args
            test, result = _unless_choice(select), f"? {_unless_choice(high)} :"
            arm = _joined([test, result])
            arms.append(f"{test}\n{indented(result)}" if "\n" in arm else arm)
        arms.append(mention(rest))
        return "\n".join(arms) if as_list and arms[2:] else _joined(arms)
    if op.startswith("s"):
        return _joined([f"$signed({mention(args[0])})", f"{op[1:]} $signed({mention(args[1])})"])
    if len(args) == 1:
        return op + _operand(args[0], bare="")
    # Only a chain that Verilog would group in the same way loses its brackets.
    is_chain = args[0].op == op and len(args[0].args) == 2 and op in ("&", "|", "^", "+")
    left = mention(args[0]) if is_chain else _operand(args[0])
    return _joined([left, f"{op} {_operand(args[1])}"])


def mention(term: Term) -> str:
    return term.name or expression(term)


def spelled_out(term: Term) -> str:
    """Name `term` after what it computes, as in valid_and_not_last; empty if that is too long."""
    if term.name or term.op == "const":
        return term.name or (str(term.value) if term.value.bit_length() <= _WIDEST_DECIMAL else "")
    words = [spelled_out(arg) for arg in term.args]
    results = {re.sub(r"_+\d+", "", x) for x in (words[2::2] if term.op == "case" else words[1:])}
    if term.op == "slice":
        words.append(f"bit_{term.value}" if term.width == 1 else f"from_{term.value}")
    elif term.op == "?" and words[1] == "0":
        words = [words[2], "unless", words[0]]
    elif term.op in ("?", "case") and len(results) == 1:
        # As in slot_limit_by_oldest, which chooses among slot_0_limit, slot_1_limit and so on.
        words = [*results, "by", words[0]]
    elif len(words) == 2 and term.op in _BINARY_WORDS:
        words.insert(1, _BINARY_WORDS[term.op])
    else:
        words.insert(0, _UNARY_WORDS.get(term.op, ""))
    name = "_".join(words)
    return name if all(words) and len(name) <= _LONGEST_NAME and not name[0].isdigit() else ""


def statement(start: str, text: str) -> str:
    """`start` and `text` on one line if they fit, or else with `text` indented below."""
    if "\n" not in text and len(start) + len(text) < LINE_WIDTH - 6:
        return f"{start} {text};"
    return f"{start}\n{indented(text)};"


def indented(text: str) -> str:
    return textwrap.indent(text, "  ")


def _operand(term: Term, *, bare: str = "~") -> str:
    is_plain = term.name or term.op in (*_PRIMARIES, bare)
    return mention(term) if is_plain else _enclosed("(", expression(term), ")")


def _unless_choice(term: Term) -> str:
    return _operand(term) if term.op == "?" else mention(term)


def _literal(value: int, width: int) -> str:
    if width <= _WIDEST_DECIMAL or not value:
        return f"{width}'{'b' if width == 1 else 'd'}{value}"
    if width <= _WIDEST_LITERAL:
        return f"{width}'h{value:x}"
    lows = reversed(range(0, width, _WIDEST_LITERAL))
    mask = (1 << _WIDEST_LITERAL) - 1
    return _braced([_literal(value >> i & mask, min(width - i, _WIDEST_LITERAL)) for i in lows])


def _braced(items: Sequence[str]) -> str:
    lines = [items[0]]
    for item in items[1:]:
        if len(lines[-1]) + len(item) < _TEXT_WIDTH and "\n" not in lines[-1] + item:
            lines[-1] += f", {item}"
        else:
            lines.append(item)
    return _enclosed("{", ",\n".join(lines), "}")


def _enclosed(opening: str, text: str, closing: str) -> str:
    return f"{opening}\n{indented(text)}\n{closing}" if "\n" in text else opening + text + closing


def _joined(parts: Sequence[str]) -> str:
    line = " ".join(parts)
    return line if len(line) <= _TEXT_WIDTH and "\n" not in line else "\n".join(parts)
