"""Commands that measure and draw error rates."""

from typer import Typer

app = Typer()
