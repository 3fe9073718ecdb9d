"""The arguments of the commands that take a model to a person."""

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from collections.abc import Callable
from pathlib import Path

Command = Callable[[str, str, str], ArgumentParser]  # from a name, a summary and more text


def _between(kind: type[float] | type[int], low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not low <= (value := kind(text.replace(",", "."))) <= high:
            raise ArgumentTypeError(f"give a number from {low:g} to {high:g}")
        return value

    return number


def add_trust(parser: ArgumentParser) -> None:
    """Add the flag by which a model may run the code that it was made with."""
    parser.add_argument(
        "--trust",
        action="store_true",
        help="run the code in a model of someone's own method; not needed inside its study",
    )


def _add_shared(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the EEG").add_argument
    add("--eeg", metavar="NAME", help="an LSL stream's name or source id, if there are several")
    add("--unit", choices=["uV", "mV", "V"], help="of a stream that states none")
    add("--network", action="store_true", help="search beyond this computer for streams")
    add("--simulate", action="store_true", help="a simulated person, in place of LSL")
    add(
        "--speed",
        type=_between(float, 0, 1000),
        help="of a simulation or replay; default 1, and 0 is as fast as it can, with no screen",
    )
    add = parser.add_argument_group("the screen").add_argument
    add(
        "--interval",
        dest="interval_s",
        type=_between(float, 0.05, 5),
        metavar="S",
        help="from flash to flash; default 0.2. Keep it the same in calibration and typing",
    )
    add(
        "--pause",
        dest="pause_s",
        type=_between(float, 0.1, 600),
        metavar="S",
        help="before each character; default 2.5. With --markers, the silence that ends one",
    )
    add("--port", type=_between(int, 0, 65535), default=0, help="default: a free one")
    add("--no-browser", dest="browser", action="store_false", help="only print the address")


def _add_calibrate(command: Command) -> None:
    calibrate = command(
        "calibrate",
        "record copy spelling into a study",
        "The keyboard opens in a browser, and the EEG comes from LSL.",
    )
    add = calibrate.add_argument
    add("study", type=Path, metavar="STUDY", help="a study's folder, or a new one")
    add("--subject", required=True, metavar="NAME")
    add("--condition", metavar="NAME")
    add("--split", choices=["train", "test"], default="train", help="default: train")
    add("--dataset", metavar="NAME", help="if the study has several")
    add("--language", metavar="CODE", help="of a new study; default: en")
    add(
        "--channels",
        type=lambda names: names.split(","),
        metavar="A,B",
        help="of a new study, to leave out those with no electrode; default: all",
    )
    add("--text", help="copy all of this; by default it ends when enough has been recorded")
    add("--repetitions", type=_between(int, 1, 40), default=10, metavar="N", help="default: 10")
    _add_shared(calibrate)


def _add_live(command: Command) -> None:
    live = command(
        "live",
        "type with a model, from LSL",
        "It opens its own keyboard in a browser, or follows another program's with --markers. "
        "Each selection is printed, and sent to the LSL stream `p300flow`.",
    )
    add = live.add_argument
    add("model", type=Path, nargs="?", metavar="MODEL", help="a folder under models/")
    add("--record", type=Path, metavar="FILE.xdf", help="default: a new file under live/")
    add("--idle", action=BooleanOptionalAction, help="type nothing if the person looks away")
    add(
        "--repetitions",
        type=_between(int, 1, 100),
        metavar="N",
        help="the most for one key; default 15. With --markers or --replay, those of a character",
    )
    add_trust(live)
    _add_shared(live)
    add = live.add_argument_group("its own keyboard").add_argument
    add(
        "--keys",
        choices=["words", "backspace", "plain"],
        help="what is added to the calibration's keys; default: words, if the model has a language",
    )
    add("--adaptive", action="store_true", help="flash groups of likely keys, not rows and columns")
    add("--phrases", type=Path, metavar="FILE", help="the person's own; new phrases are added")
    add("--text", help="what the simulated person means to type")
    add("--slip", action="store_true", help="the simulated person once looks at a wrong key")
    add = live.add_argument_group("another program's screen, or a recording").add_argument
    add(
        "--markers",
        nargs="?",
        action="append",
        metavar="NAME",
        help="follow this LSL stream of markers, or the only one; it may be given again",
    )
    add("--mapping", metavar="YAML", help="as `markers` in a config; default: the calibration's")
    add("--replay", type=Path, metavar="RECORDING", help="play a file, in place of LSL")
    add("--decision", help="as for spell")
    add("--json", dest="as_json", action="store_true", help="end with what `spell --json` prints")


def add_live_commands(command: Command) -> None:
    """Add export, calibrate and live."""
    _add_calibrate(command)
    _add_live(command)
    export = command(
        "export",
        "write a linear model as parameters of BCI2000",
        "It then replays the run as BCI2000 would, and prints how well that agrees with the model.",
    )
    export.add_argument("model", type=Path, metavar="MODEL", help="a folder under models/")
    export.add_argument("out", type=Path, metavar="OUT.prm")
    add_trust(export)
    export.add_argument(
        "--like",
        type=Path,
        required=True,
        metavar="RUN.dat",
        help="a run with the channels and rate that BCI2000 will have",
    )
