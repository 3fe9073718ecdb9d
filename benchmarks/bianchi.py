"""The preset `bianchi`, whole, on the nearest data at hand. It prints the tables of means.

Usage: python benchmarks/bianchi.py akimpech    the subjects that have test characters
       python benchmarks/bianchi.py simulated   at the size of the paper's ALS set
"""

import sys

import yaml
from shared import ROOT, run_study, show

from p300flow.files.tsv import read_tsv
from p300flow.reporting.results import by
from p300flow.study.presets import preset_text

(source,) = sys.argv[1:]
preset = yaml.safe_load(preset_text("bianchi"))
published = preset.pop("datasets")
dataset = {
    # These epochs are already decimated.
    "akimpech": {"recordings": "akimpech.tsv", "published": published["akimpech"]["published"]},
    "simulated": {
        "simulate": {
            "subjects": {f"S{number}": 5 + number for number in range(1, 9)},
            "train_text": "CALIBRATION_ONE",
            "test_text": "THE_QUICK_BROWN_FOX_",
        },
        "preprocessing": published["als"]["preprocessing"],
    },
}[source]
name = f"bianchi-{source}"
(ROOT / "build" / name).mkdir(parents=True, exist_ok=True)
sheets = [source] if "recordings" in dataset else []
run_study(name, sheets, **preset | {"datasets": {source: dataset}})


def rounded(cell: str) -> str:
    return f"{float(cell):.4g}" if cell.lstrip("-")[:1].isdigit() else cell


folder = ROOT / "build" / name / "results" / "papers" / "bianchi"
for table in [
    *(f"table_{n}" for n in range(2, 13)),
    *(f"tests_of_table_{n}" for n in (13, 14, 15)),
]:
    cells = read_tsv(folder / f"{table}.tsv")
    rows = [
        [
            row,
            *(
                rounded(c["ours"]) + f" ({rounded(c['published'])})" * bool(c["published"])
                for c in own
            ),
        ]
        for row, own in by(cells, "row").items()
    ]
    show([table, *by(cells, "column")], rows)
