"""Commands for the on-chip FER tester."""

from typer import Typer

app = Typer()
