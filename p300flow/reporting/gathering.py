"""Every job's rows, gathered into the study's tables."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from p300flow.cautions import UNCODED, read_warnings, warning_row
from p300flow.files.parquet import read_header
from p300flow.files.tsv import write_tsv
from p300flow.recordings.epochs import EPOCHS
from p300flow.recordings.twins import twin_warnings
from p300flow.reporting.columns import COLUMNS as SUMMARY_COLUMNS
from p300flow.reporting.tables import COLUMNS, Row, Tables, channel_frequency, read_outcome

# What a row holds in a column that its job does not give, by table.
_DEFAULTS: dict[str, Row] = {
    "characters": {"session": None},
    "score_vectors": {"protocol": None},
    "warnings": {"code": UNCODED},
}


def read_outcomes(paths: Iterable[str]) -> Tables:
    """Return the rows of these outcome files by table. A table without rows is an empty list."""
    tables: Tables = {name: [] for name in COLUMNS}
    for path in paths:
        for name, rows in read_outcome(path).items():
            defaults = _DEFAULTS.get(name, {})
            tables.setdefault(name, []).extend(defaults | row for row in rows)
    return tables


def gather_tables(
    outcomes: Iterable[str], epochs: Sequence[str], epoch_names: Sequence[Mapping[str, str]]
) -> Tables:
    """Return the rows of every table in `COLUMNS`. Any part of a study's files will do.

    Args:
        outcomes: Paths of outcome files, in the order that their rows are to have.
        epochs: Paths of epochs files, whose headers hold lost flashes and warnings.
        epoch_names: The `dataset`, `subject`, `condition`, `decoders` and `split` of each
            epochs file.
    """
    lost: list[Row] = []
    warnings: list[Row] = []
    for path, names in zip(epochs, epoch_names, strict=True):
        header = read_header(path, EPOCHS)
        for loss in header["lost"]:
            lost.append({**names, **loss})
        for warning in read_warnings(header):
            warnings.append({**names, **warning_row(warning, names["decoders"])})

    tables = read_outcomes(outcomes)
    warnings += tables["warnings"]
    for row in twin_warnings(tables.pop("character_prints", [])):
        warnings.append(row | {"code": "shared_recording"})
    tables["warnings"] = warnings
    tables["lost_flashes"] = lost + tables["lost_flashes"]
    tables["channel_frequency"] = channel_frequency(tables["selected_channels"])
    return tables


def simulated_datasets(epochs: Sequence[str], epoch_names: Sequence[Mapping[str, str]]) -> set[str]:
    """Return the names of the data sets that have a simulated file among these `epochs`."""
    return {
        names["dataset"]
        for path, names in zip(epochs, epoch_names, strict=True)
        if read_header(path, EPOCHS)["simulated"]
    }


def write_tables(paths: Iterable[str | Path], tables: Tables) -> None:
    """Write to each path the table that its file is named for, such as `auc` for auc.tsv."""
    columns = COLUMNS | SUMMARY_COLUMNS
    for path in paths:
        name = Path(path).stem
        write_tsv(path, columns[name], tables[name])
