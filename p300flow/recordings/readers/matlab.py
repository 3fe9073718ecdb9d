"""MATLAB files, told apart by their variables."""

from pathlib import Path
from typing import Any

from p300flow.errors import InputError
from p300flow.recordings.readers.bnci import GUGER_RUNS, read_guger, read_runs
from p300flow.recordings.readers.competition import read_competition
from p300flow.recordings.readers.gtec import GTEC_VARIABLES, read_gtec
from p300flow.recordings.readers.matlab_file import Struct, read_variables
from p300flow.recordings.reading import Reading
from p300flow.recordings.recording import Recording

_OF_EEGLAB = {"EEG", "ALLEEG", "nbchan"}


def _runs(value: Any) -> list[Struct]:
    """From a struct, a cell of structs, or a struct array, which comes as a list for each field."""
    if isinstance(value, dict) and isinstance(value.get("X"), list):
        lists = {
            n: v for n, v in value.items() if isinstance(v, list) and len(v) == len(value["X"])
        }
        value = [dict(zip(lists, run, strict=True)) for run in zip(*lists.values(), strict=True)]
    runs = value if isinstance(value, list) else [value]
    return (
        runs if all(isinstance(run, dict) and {"X", "y_stim"} <= set(run) for run in runs) else []
    )


def read(path: Path, reading: Reading) -> Recording:
    """Any layout that p300flow knows, in any version of the format."""
    variables = read_variables(path, unless=_OF_EEGLAB)
    if variables is None:
        from p300flow.recordings.readers.mne_raw import read_raw  # MNE is slow to load

        return read_raw(path, "eeglab")
    if "StimulusCode" in variables and variables.keys() & {"signal", "Signal"}:
        return read_competition(variables, reading)
    if runs := _runs(variables.get("data", variables)):
        return read_runs(runs, reading)
    if variables.keys() >= GTEC_VARIABLES:
        return read_gtec(variables, reading)
    structs = [v for v in variables.values() if isinstance(v, dict) and set(GUGER_RUNS) & set(v)]
    if len(structs) == 1:
        return read_guger(structs[0])
    raise InputError(
        f"this MATLAB file holds {', '.join(sorted(variables)) or 'nothing'}. Give a Competition "
        "file (`signal` or `Signal`, and `StimulusCode`), a BNCI file (`data` with `X` and "
        "`y_stim`), a Guger file (one struct with `train` and `test`), a g.tec file (`y`, `trig` "
        "and `fs`) or an EEGLAB set."
    )
