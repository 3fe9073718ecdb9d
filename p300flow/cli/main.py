"""The arguments of each command. A command's own module is loaded only when it runs."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module, metadata
from pathlib import Path

from p300flow.cli.arguments import add_headset_commands, add_recording_commands
from p300flow.cli.live_arguments import add_live_commands, add_trust
from p300flow.errors import InputError, disk_message


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="p300flow", description="From P300 speller recordings to accuracy and ITR tables."
    )
    parser.add_argument("--version", action="version", version=metadata.version("p300flow"))
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str, more: str = "") -> argparse.ArgumentParser:
        description = f"{text[0].upper()}{text[1:]}. {more}"
        return commands.add_parser(name, help=text, description=description, allow_abbrev=False)

    run = command(
        "run",
        "run the study in this folder",
        "Only what changed is run again. Other arguments go to Snakemake: --cores N (default: "
        "all), -n for a dry run, --directory DIR, --config KEY=VALUE; see `snakemake --help`.",
    )
    run.usage = "p300flow run [Snakemake arguments]"

    add_recording_commands(command)

    spell = command("spell", "print the text of a new recording", "It needs no study or labels.")
    spell.add_argument("model", type=Path, metavar="MODEL", help="a folder under models/")
    spell.add_argument("recording", type=Path, metavar="RECORDING")
    spell.add_argument(
        "--decision", help="one that was fitted; default: dv_avg, or erp_avg for averaged plots"
    )
    spell.add_argument("--characters", metavar="RANGE", help="only these, such as 6-10")
    spell.add_argument(
        "--repetitions", type=int, metavar="N", help="for a file with no pause between characters"
    )
    spell.add_argument(
        "--idle",
        action=argparse.BooleanOptionalAction,
        help="type nothing where the person attended to nothing; default: as the model was fitted",
    )
    spell.add_argument(
        "--json",
        dest="as_json",
        action="store_true",
        help="print JSON, with each character's confidence and repetitions",
    )
    add_trust(spell)

    add_live_commands(command)
    add_headset_commands(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may lack a symbol of the text
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = _parser()
    known, rest = parser.parse_known_args(argv)
    options = vars(known)
    command = options.pop("command")
    if command == "run":
        options["arguments"] = rest
        gc.set_threshold(200_000)  # Snakemake and a plan are millions of objects, and all in use
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    try:
        return int(import_module(f"p300flow.cli.{command}").main(**options) or 0)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
    except OSError as error:
        print(f"Error: {disk_message(error, os.getcwd())}", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return 1
