"""The preset `bianchi`, whole, on the nearest data at hand. It prints the tables of means.

Usage: python benchmarks/bianchi.py akimpech    the subjects that have test characters
       python benchmarks/bianchi.py simulated   at the size of the paper's ALS set
"""

import subprocess
import sys

import yaml
from shared import DATA, ROOT, show

from p300flow.files.storage import write_text
from p300flow.files.tsv import read_tsv, write_tsv
from p300flow.reporting.results import by
from p300flow.study.presets import preset_text

(source,) = sys.argv[1:]
preset = yaml.safe_load(preset_text("bianchi"))
sets, study = preset.pop("datasets"), ROOT / "build" / f"bianchi-{source}"
if source == "akimpech":  # these epochs are already decimated
    rows = read_tsv(DATA / source / "recordings.tsv")
    tested = {row["subject"] for row in rows if row["split"] == "test"}
    rows = [r | {"path": str(DATA / source / r["path"])} for r in rows if r["subject"] in tested]
    write_tsv(study / "recordings.tsv", list(rows[0]), rows)
    dataset = {"recordings": "recordings.tsv", "published": sets[source]["published"]}
else:
    texts = {"train_text": "CALIBRATION_ONE", "test_text": "THE_QUICK_BROWN_FOX_"}
    subjects = {f"S{number}": 5 + number for number in range(1, 9)}
    dataset = {"simulate": texts | {"subjects": subjects}}
    dataset["preprocessing"] = sets["als"]["preprocessing"]
write_text(study / "config.yaml", yaml.safe_dump(preset | {"datasets": {source: dataset}}))
subprocess.run([sys.executable, "-m", "p300flow", "run"], cwd=study, check=True)


def rounded(cell: str) -> str:
    return f"{float(cell):.4g}" if cell.lstrip("-")[:1].isdigit() else cell


folder = study / "results" / "papers" / "bianchi"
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
