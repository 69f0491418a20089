"""The command that searches for rules that cover each other's failures."""

from typer import Typer

app = Typer()
