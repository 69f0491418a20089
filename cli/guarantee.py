"""The command that tries every error pattern of a weight."""

from typer import Typer

app = Typer()
