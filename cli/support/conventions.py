"""Turning a function into a command that follows the conventions of docs/conventions.md."""

import contextlib
import copy
import functools
import inspect
import re
import textwrap
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from typing import Any, get_args

from typer import BadParameter, Typer
from typer.core import TyperCommand
from typer.main import get_command

from ...base.errors import InputError
from .display import displaying, show_progress

# The catalogue needs numpy, which is too slow to load for --help. A test holds these to it.
CODES = (
    *("tanner-155", "ccsds-c2", "flash-4k", "latin-2388", "peg-504", "qc-5184"),
    *("pon-50g", "ccsds-c2-8160", "ar4ja-K-rAB", "ccsds-tc-N", "wifi-N-rAB"),
)
RULES = (
    *("ccsds-c2-tuned", "diversity9", "faid5", "faid7", "faid7-lt", "faid7-peg"),
    *("flash-4k-soft", "flash-4k-tuned", "latin-2388-tuned", "peg-504-tuned", "pon-50g-tuned"),
    *("qc-5184-tuned", "tanner-t6", "tanner-t7", "tanner-t7-40"),
)
RIVALS = ("bp", "min-sum", "offset-min-sum", "layered-offset-min-sum")
AUTO = "auto"
_POWER_OF_TEN = re.compile(r"[0-9]+\.?[0-9]*[eE]\+?[0-9]{1,2}")
# How the help shows an option that takes a list with commas.
_LIST_METAVAR = re.compile(r"A,B|A-B,C|.*,\.\.\.")


class _Command(TyperCommand):
    """Checks repeated options: the values of a list add up, and any others must agree."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        joined = []
        for option, values in self._repeated(ctx, args):
            flag = option.opts[0]
            if _LIST_METAVAR.fullmatch(option.metavar or ""):
                joined += [flag, ",".join(dict.fromkeys(values))]
            elif len(set(map(_comparable, values))) > 1:
                given = " and ".join(option.opts + option.secondary_opts)
                if not option.is_flag:
                    given = " and ".join(f"{flag} {value}" for value in dict.fromkeys(values))
                raise InputError(f"{given} contradict each other; give only one")
        # The parser keeps the last value of each option.
        end = args.index("--") if "--" in args else len(args)
        rest = super().parse_args(ctx, [*args[:end], *joined, *args[end:]])
        if (
            ctx.params.get("ebn0") is not None
            and ctx.get_parameter_source("alpha").name != "DEFAULT"
        ):
            raise InputError("--alpha and --ebn0 both name the channel; give only one")
        return rest

    def _repeated(self, ctx: Any, args: list[str]) -> list[tuple[Any, list[Any]]]:
        """List each option that takes one value and was given several, with those values."""
        options = [p for p in self.params if p.param_type_name == "option" and not p.multiple]
        collecting = copy.copy(self)
        collecting.params = list(map(copy.copy, options))
        for option in collecting.params:
            option.multiple = True
        collecting.params += [p for p in self.params if p not in options]
        given, _, order = collecting.make_parser(ctx).parse_args(list(args))
        counts = Counter(parameter.name for parameter in order)
        return [(option, given[option.name]) for option in options if counts[option.name] > 1]


def make_command(function: Callable[..., None]) -> Any:
    """Make a command of a function. The fields of a dataclass parameter become options too."""
    groups, flat = {}, []
    for parameter in inspect.signature(function).parameters.values():
        if isinstance(parameter.annotation, type):  # a single option is Annotated instead
            groups[parameter.name] = inspect.signature(parameter.annotation).parameters
            flat += groups[parameter.name].values()
        else:
            flat.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))

    @functools.wraps(function)
    def run(**values: Any) -> None:
        for name, fields in groups.items():
            values[name] = function.__annotations__[name](**{x: values.pop(x) for x in fields})
        with displaying(show_progress):
            function(**values)

    run.__dict__["__signature__"] = inspect.Signature(flat)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    takes = ""
    for parameter in flat:
        kind, declaration = get_args(parameter.annotation)
        takes += f"{declaration.metavar or parameter.name.upper()} "
        if kind in (int, int | None):
            declaration.parser = whole_number
    app = Typer(add_completion=False, rich_markup_mode=None)
    app.command(cls=_Command, epilog=list_built_ins(takes))(run)
    return get_command(app)


def list_built_ins(takes: str) -> str | None:
    """List the built-in names for the help of a command that `takes` a CODE, RULE or RIVAL."""
    lists = [
        f"Built-in {kind.lower()}s: {', '.join(names)}"
        for kind, names in (("CODE", CODES), ("RULE", (AUTO, *RULES)), ("RIVAL", RIVALS))
        if kind in takes
    ]
    # \b keeps Typer from wrapping the lines, which could break a name at its hyphen.
    lines = (
        textwrap.fill(line, 76, subsequent_indent="  ", break_on_hyphens=False) for line in lists
    )
    return "\n".join(["\b", *lines]) if lists else None


def _comparable(value: str | bool) -> str | Decimal:
    """Read a value as a number if it is one, so that 1e3 agrees with 1000."""
    with contextlib.suppress(ArithmeticError):
        return number if (number := Decimal(value)).is_finite() else str(value)
    return str(value)


def whole_number(text: str | int) -> int:
    if _POWER_OF_TEN.fullmatch(str(text)) and Decimal(text) == int(Decimal(text)):
        return int(Decimal(text))
    try:
        return int(text)
    except ValueError:
        raise BadParameter(f"{text!r} is not a whole number, such as 2500 or 1e6.") from None
