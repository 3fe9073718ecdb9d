"""The arguments of the commands, apart from their code so that --help is quick."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from pathlib import Path

from p300flow.files.limits import RATE_HZ
from p300flow.study.presets import preset_names


def rate(text: str) -> float:
    hertz = float(text.replace(",", "."))
    if not 1 <= hertz <= RATE_HZ:
        raise ArgumentTypeError(f"give a rate from 1 to {RATE_HZ} Hz")
    return hertz


def _picture(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise ArgumentTypeError("give a name that ends in .png, .pdf or .svg")
    return Path(text)


def add_recording_commands(command: Callable[..., ArgumentParser]) -> None:
    init = command("init", "write a new study", "Its sheet is drafted from the recordings given.")
    init.add_argument("folder", type=Path, metavar="DIR", help="where to write the study")
    init.add_argument(
        "recordings",
        type=Path,
        nargs="*",
        metavar="RECORDING",
        help="files, or folders of them; with --preset, folders with copies of the paper's sets",
    )
    init.add_argument(
        "--preset",
        type=str.lower,
        choices=preset_names(),
        help="the study of this paper, or a simulated one",
    )

    inspect = command("inspect", "show what a recording holds")
    inspect.add_argument("file", type=Path, metavar="FILE")
    inspect.add_argument("--json", dest="as_json", action="store_true", help="print JSON")
    inspect.add_argument(
        "--plot",
        type=_picture,
        metavar="FILE",
        help="draw the target and non-target averages into this PNG, PDF or SVG file",
    )
    inspect.add_argument("--text", help="what was spelled, if the file does not say")
    inspect.add_argument(
        "--study", type=Path, metavar="DIR", help="read it with this study's config and sheet"
    )

    for parser in (init, inspect):
        parser.add_argument(
            "--sampling-rate", type=rate, metavar="HZ", help="for files that state none"
        )


def _between(kind: type[float], least: float, most: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise ArgumentTypeError(f'"{text}" is not a number from {least:g} to {most:g}')
        return value

    return number


def _names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    if not all(names):
        raise ArgumentTypeError(f'"{text}" has an empty name; separate names by single commas')
    return list(dict.fromkeys(names))


def _headset_id(text: str) -> bytes:
    if not re.fullmatch(r"[0-9A-Fa-f]{4}", text):
        raise ArgumentTypeError(f'"{text}" is not four hexadecimal digits, such as 7B04')
    return bytes.fromhex(text)


def _window(parser: ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--window",
        dest="window_s",
        type=_between(float, 0.5, 60),
        metavar="S",
        help=f"the length of a window in seconds (default: {default})",
    )


def _capture(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, nargs="?", metavar="FILE", help="a new file (default: named by time)")
    add("--list-ports", action="store_true", help="list the serial ports, and end")
    add("--port", help="the headset's serial port, such as /dev/rfcomm0")
    add("--dongle", action="store_true", help="the port is the RF dongle, not Bluetooth")
    add("--headset", type=_headset_id, metavar="ID", help="the dongle connects to this one only")
    add("--baud", type=_between(int, 300, 1e6), help="default: 57600, or 115200 for the dongle")
    add(
        "--timeout",
        dest="timeout_s",
        type=_between(float, 0.1, 3600),
        default=5,
        metavar="S",
        help="give up after so many seconds without a sample (default: 5)",
    )
    add(
        "--seconds",
        type=_between(float, 0.5, 604_800),
        metavar="S",
        help="how long to record (default: 80 with cues, else until Ctrl-C)",
    )
    add("--cued", action="store_true", help="cue a class in each window, and write the labels")
    add("--classes", type=_names, metavar="A,B", help="the classes to cue (default: 0,1,2,3)")
    _window(parser, "the model's, else 2")
    add("--no-sound", dest="sound", action="store_false", help="do not ring as a window starts")
    add("--sheet", type=Path, help="add the cued recording to this sheet")
    add("--subject", help="its subject in the sheet")
    add("--split", choices=["train", "test"], help="its split in the sheet (default: train)")
    add("--model", help="print each window's class by this saved model, or by `counter`")


def _label(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="RECORDING")
    add("--labels", type=Path, metavar="FILE", help="default: NAME.labels.tsv beside the recording")
    _window(parser, "the spacing of the labels, else 2")
    add("--classes", type=_names, metavar="A,B", help="default: those in the labels, or 0,1,2,3")
    add("--channel", type=_names, metavar="A,B", help="the channels to average")
    add(
        "--sampling-rate",
        type=_between(float, 1, 1e6),
        metavar="HZ",
        help="for a table with no time column",
    )
    add("--port", type=_between(int, 0, 65_535), default=0, help="default: any that is free")
    add("--no-browser", dest="browser", action="store_false", help="only print the address")


def add_headset_commands(command: Callable[..., ArgumentParser]) -> None:
    _capture(
        command(
            "capture",
            "record from a NeuroSky headset",
            "With neither --cued nor --model, it shows the trace and its rhythms until Ctrl-C.",
        )
    )
    _label(command("label", "label the windows of a blink recording in a browser"))
