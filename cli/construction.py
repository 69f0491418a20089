"""Commands that build codes and look into their graphs: code build and code traps."""

from typer import Typer

app = Typer()
