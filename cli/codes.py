"""Commands about codes."""

from typing import Annotated

from typer import Argument, Typer

from .display import print_fields, print_json
from .options import CodeFileOptions, Json, with_option_groups

app = Typer()


@app.command()
@with_option_groups
def info(
    code: Annotated[str, Argument(help="A built-in name or a file.")],
    options: CodeFileOptions,
    as_json: Json = False,
) -> None:
    """Show a code's parameters."""
    loaded = options.read(code)
    fields = {key: getattr(loaded, key) for key in ("name", "n", "m", "k", "girth", "circulant")}
    (print_json if as_json else print_fields)(fields)
