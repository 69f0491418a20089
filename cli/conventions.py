"""What every command has in common, applied to all at once so that none can lack it."""

import inspect
import re
import textwrap
from collections.abc import Callable
from decimal import Decimal
from typing import cast, get_args

from typer import BadParameter, Typer

# The catalogue needs numpy, which is too slow to load for --help. A test holds these to it.
CODES = ("tanner-155", "ccsds-c2", "flash-4k", "latin-2388", "peg-504", "qc-5184")
RULES = (
    *("ccsds-c2-tuned", "diversity9", "faid5", "faid7", "faid7-lt", "faid7-peg"),
    *("flash-4k-tuned", "latin-2388-tuned", "peg-504-tuned", "qc-5184-tuned"),
    *("tanner-t6", "tanner-t7", "tanner-t7-40"),
)
RIVALS = ("bp", "min-sum", "offset-min-sum", "layered-offset-min-sum")
AUTO = "auto"
_POWER_OF_TEN = re.compile(r"[0-9]+\.?[0-9]*[eE]\+?[0-9]{1,2}")


def apply_conventions(app: Typer) -> None:
    """Whole numbers may be written as 1e6, and help lists the built-in names that it mentions."""
    for group in app.registered_groups:
        if group.typer_instance:
            apply_conventions(group.typer_instance)
    for command in app.registered_commands:
        takes = ""
        for parameter in inspect.signature(cast(Callable, command.callback)).parameters.values():
            kind, description = get_args(parameter.annotation)
            takes += f"{description.metavar or parameter.name.upper()} "
            if kind in (int, int | None):
                description.parser = _whole_number
        command.epilog = list_built_ins(takes)


def list_built_ins(takes: str) -> str | None:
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


def _whole_number(text: str | int) -> int:
    if _POWER_OF_TEN.fullmatch(str(text)) and Decimal(text) == int(Decimal(text)):
        return int(Decimal(text))
    try:
        return int(text)
    except ValueError:
        raise BadParameter(f"{text!r} is not a whole number, such as 2500 or 1e6.") from None
