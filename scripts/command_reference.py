"""Write docs/commands.md from the command line's own help. A test keeps the page current."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from faid.cli.main import app

PAGE = Path(__file__).resolve().parent.parent / "docs" / "commands.md"
# An option that so many commands have is described once.
_SHARED_BY = 6
_HEAD = """\
<!-- make docs writes this page from the help in cli/. Edit that, and not this file. -->

# Commands

This page lists every command and option. It is generated from the program's own help, which you
can also read in a terminal:

```sh
faid generate --help
```

Upper-case words stand for your values. A `CODE` is [a built-in code](codes.md#built-in-codes) or
[a matrix file](files.md), a `RULE` is [a built-in rule](algorithm.md#built-in-rules) or
[a rule file](formats.md#rule-files), and a `RIVAL` is [another kind of decoder](fer.md#rivals).
The other words are explained under [Terms](terms.md), and exit statuses under
[Conventions](conventions.md).
"""


def commands(command: Any = None, name: str = "faid") -> Iterator[tuple[str, Any]]:
    """Each command that does work, under its whole name, in the order of the help."""
    command = command or typer.main.get_command(app)
    if not hasattr(command, "commands"):
        yield name, command
    for subname, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{name} {subname}")


def _prose(text: str) -> str:
    """Help as Markdown: flags become code, and paragraphs lose their line breaks."""
    text = re.sub(r"(?<![\w`-])(--[a-z][a-z-]*|-o\b)", r"`\1`", text)
    return "\n\n".join(" ".join(paragraph.split()) for paragraph in text.split("\n\n"))


def _form(parameter: Any) -> str:
    """As it is typed."""
    value = parameter.metavar or parameter.name.upper()
    if parameter.param_type_name != "option":
        return value
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {value}"


def _row(parameter: Any) -> str:
    meaning, _, default = parameter.help.partition("[default: ")
    if parameter.required:
        default = "required"
    elif default:
        default = _prose(default.removesuffix("]"))
    elif parameter.default is not None and parameter.default is not False:
        default = "on" if parameter.default is True else str(parameter.default)
    cells = f"`{_form(parameter)}`", _prose(meaning), default
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _table(rows: list[str]) -> str:
    return "\n".join(["| option | meaning | default |", "|---|---|---|", *rows])


def _shared_rows(found: dict[str, Any]) -> list[str]:
    """The commonest description of each flag, so that a flag's name is enough to find it."""
    counts = Counter((p.opts[0], _row(p)) for command in found.values() for p in command.params)
    rows: dict[str, str] = {}
    for (flag, row), count in counts.most_common():
        if count >= _SHARED_BY and flag.startswith("--") and not row.endswith("required |"):
            rows.setdefault(flag, row)
    return sorted(rows.values())


def _section(name: str, command: Any, shared: list[str]) -> Iterator[str]:
    needed = (p for p in command.params if p.required or p.param_type_name != "option")
    usage = [name, *(_form(parameter).rpartition(", ")[2] for parameter in needed), "[OPTIONS]"]
    yield f"## {name}"
    yield f"```text\n{' '.join(usage)}\n```"
    yield _prose(command.help)
    if own := [row for row in map(_row, command.params) if row not in shared]:
        yield _table(own)
    if flags := [f"`{p.opts[0]}`" for p in command.params if _row(p) in shared]:
        yield f"It takes these [shared options](#shared-options): {', '.join(flags)}."


def page() -> str:
    found = dict(commands())
    shared = _shared_rows(found)
    summaries = (
        f"| [`{name}`](#{name.replace(' ', '-')}) | {_prose(command.help).splitlines()[0]} |"
        for name, command in found.items()
    )
    parts = [_HEAD.rstrip(), "\n".join(["| command | what it does |", "|---|---|", *summaries])]
    parts += ["## Shared options", _table(shared)]
    parts += (part for name, command in found.items() for part in _section(name, command, shared))
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
