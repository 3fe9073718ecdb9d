"""The arguments of the commands that take a model to a person."""

from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path


def add_live_commands(command: Callable[[str, str, str], ArgumentParser]) -> None:
    """`command` makes the parser of a command from its name, its summary and more text."""
    export = command(
        "export",
        "write a linear model as parameters of BCI2000",
        "It then replays the run as BCI2000 would, and prints how well that agrees with the model.",
    )
    export.add_argument("model", type=Path, metavar="MODEL", help="a folder under models/")
    export.add_argument("out", type=Path, metavar="OUT.prm")
    export.add_argument(
        "--like",
        type=Path,
        required=True,
        metavar="RUN.dat",
        help="a run with the channels and rate that BCI2000 will have",
    )
