"""Every subject's rows to the study's tables."""

from collections.abc import Sequence
from pathlib import Path

from p300flow.files.parquet import read_header
from p300flow.files.storage import write_text
from p300flow.files.tsv import write_tsv
from p300flow.recordings.epochs import EPOCHS
from p300flow.recordings.twins import twin_warnings
from p300flow.reporting.summary import summarise
from p300flow.reporting.tables import COLUMNS, Tables, channel_frequency, read_outcome


def gather(
    outcomes: list[str],
    epochs: list[str],
    tables: list[str],
    summary: str,
    epoch_names: list[dict[str, str]],
    controls: Sequence[Sequence[str]] = (),
    references: Sequence[Sequence[str]] = (),
) -> None:
    """Write the `tables` and the `summary`, from the `outcomes` and the headers of the `epochs`.

    Args:
        epoch_names: Whose each of `epochs` is.
        controls: The data set and condition of each control.
        references: The decoder and decision of each reference method.
    """
    rows: Tables = {name: [] for name in COLUMNS}
    simulated = set()
    for path, names in zip(epochs, epoch_names, strict=True):
        header = read_header(path, EPOCHS)
        rows["lost_flashes"] += [names | loss for loss in header["lost"]]
        rows["warnings"] += [names | {"warning": warning} for warning in header["warnings"]]
        if header["simulated"]:
            simulated.add(names["dataset"])
    for path in outcomes:
        for name, own in read_outcome(path).items():
            rows.setdefault(name, []).extend(own)
    rows["warnings"] += twin_warnings(rows.pop("character_prints", []))
    rows["channel_frequency"] = channel_frequency(rows["selected_channels"])
    for path in tables:
        write_tsv(path, COLUMNS[Path(path).stem], rows[Path(path).stem])
    places, methods = ([(a, b) for a, b in pairs] for pairs in (controls, references))
    write_text(summary, summarise(rows, simulated, str(Path(tables[0]).parent), places, methods))
