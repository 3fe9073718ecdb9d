"""Every subject's rows to the study's tables."""

from pathlib import Path

from p300flow.files.parquet import read_header
from p300flow.files.storage import write_text
from p300flow.files.tsv import write_tsv
from p300flow.recordings.epochs import EPOCHS
from p300flow.reporting.summary import summarise
from p300flow.reporting.tables import COLUMNS, Tables, channel_frequency, read_outcome


def gather(
    outcomes: list[str],
    epochs: list[str],
    tables: list[str],
    summary: str,
    epoch_names: list[dict[str, str]],
) -> None:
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
            rows[name] += own
    rows["channel_frequency"] = channel_frequency(rows["selected_channels"])
    for path in tables:
        write_tsv(path, COLUMNS[Path(path).stem], rows[Path(path).stem])
    write_text(summary, summarise(rows, simulated, str(Path(tables[0]).parent)))
