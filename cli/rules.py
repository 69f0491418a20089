"""Commands about rules."""

from typer import Typer

app = Typer()
