"""The paper's results by subject go in, and its other tables must come out."""

from pathlib import Path

import pytest
import yaml

from p300flow.evaluation.measures import itr
from p300flow.files.tsv import read_tsv
from p300flow.reporting.papers import bianchi
from p300flow.reporting.papers.exhibits import Findings, paper_section
from p300flow.reporting.results import Group
from p300flow.study.presets import preset_text
from p300flow.study.settings.config import Config

PRESET = yaml.safe_load(preset_text("bianchi"))
PRESET["datasets"]["akimpech"]["folder"] = "copy"  # it has no download
CONFIG = Config(**PRESET).model_dump(mode="json")
PUBLISHED = read_tsv(Path(bianchi.__file__).with_suffix(".tsv"))
# The paper counts 16 sensors in these recordings of 8. Its Table 11 has an increase of 119.2%,
# where its Tables 13 and 15 give 116.3%.
UNLIKE = {(2, "Sensors"), (11, "ITR increase (%)")}


def als(n_subjects=8, simulated=False, protocol="test", splits=(("train", 15), ("test", 20))):
    """Ten repetitions of 12 flashes, 250 ms apart."""
    tables = {"accuracy": [], "stopping": []}
    for own in [row for row in PUBLISHED if row["dataset"] == "als"][:n_subjects]:
        for column in (column for column in own if column.endswith(":accuracy")):
            method, accuracy = column.partition(":")[0], float(own[column])
            row = dict(zip(("decoder", "decision"), method.split("+"), strict=True))
            row |= {"dataset": "als", "subject": own["subject"], "condition": "default"}
            row |= {
                "accuracy": accuracy,
                "n_characters": 20,
                "repetitions": 10,
                "protocol": protocol,
            }
            if speed := own.get(f"{method}:itr_per_level"):
                tables["stopping"].append(row | {"itr": 0, "itr_per_level": float(speed)})
            else:
                tables["accuracy"].append(row | {"itr": itr(accuracy, 36, 30)})
    character = {"cell": 0, "repetitions": 10, "flash_interval_s": 0.25}
    header = {"channels": "12345678", "layout": {"sizes": [6, 6]}, "pause_s": 8}
    header |= {"recorded_rate": 256, "sampling_rate": 256 / 12}
    epochs = [header | {"split": split, "characters": [character] * n} for split, n in splits]
    unit = {"simulated": simulated, "control": None, "pictures": [], "n_symbols": 36}
    units = [unit | {"epochs": epochs}] * n_subjects
    return Group("als", "default", protocol, units, tables, protocol, protocol != "test")


def written(folder, *groups):
    findings = Findings(list(groups), [], CONFIG, {}, folder)
    paper_section("Bianchi", bianchi.bianchi_exhibits(findings), findings)
    return {path.stem: read_tsv(path) for path in folder.iterdir()}


def test_the_als_rows_of_tables_2_to_12_follow_from_tables_13_to_15(tmp_path):
    tables = written(tmp_path, als())
    for number in range(2, 16):
        cells = [
            cell
            for cell in tables[f"table_{number}"]
            if cell["published"] and (number, cell["column"]) not in UNLIKE
        ]
        assert len(cells) >= 2
        for cell in cells:
            digit = 0.1 if "%" in cell["column"] else 0.001
            assert float(cell["ours"]) == pytest.approx(float(cell["published"]), abs=digit), cell
    assert [len({cell["row"] for cell in tables[f"tests_of_table_{n}"]}) for n in (13, 15)] == [
        8,
        5,
    ]


def test_some_of_the_subjects_stand_beside_the_same_ones(tmp_path):
    cells = [c for c in written(tmp_path, als(2))["table_4"] if c["column"] == "OSBF M-SVM"]
    assert [cell["row"] for cell in cells] == ["als", "als, the same 2 of the paper's 8 subjects"]
    cells = [c for c in read_tsv(tmp_path / "table_4.tsv") if c["column"] == "OSBF L2-SVM"]
    assert [float(cell["published"]) for cell in cells] == pytest.approx([0.963, 0.9])


def test_each_protocol_is_tested_apart_even_without_calibration(tmp_path):
    tables = written(tmp_path, als(), als(3, protocol="across", splits=[("test", 20)]))
    tests = tables["tests_of_table_13"]
    sizes = {cell["row"]: cell["ours"] for cell in tests if cell["column"] == "Subjects"}
    assert (sizes["OSBF L2-SVM (test)"], sizes["OSBF L2-SVM (across)"]) == ("8", "3")
    calibration = [cell for cell in tables["table_2"] if cell["column"] == "Calibration characters"]
    assert [cell["ours"] for cell in calibration] == ["120", "0"]


def test_simulated_data_is_marked_and_stands_beside_no_published_value(tmp_path):
    cells = [cell for own in written(tmp_path, als(2, simulated=True)).values() for cell in own]
    assert {(cell["simulated"], cell["published"]) for cell in cells} == {("true", "")}


def test_the_values_by_subject_give_the_presets_means():
    n_checked = 0
    for name, dataset in CONFIG["datasets"].items():
        rows = [row for row in PUBLISHED if row["dataset"] == name]
        assert dataset["subjects"] in (None, [row["subject"] for row in rows])
        for figure in dataset["published"]:
            for measure in ("accuracy", "itr_per_level"):
                column = f"{figure['decoder']}+{figure['decision']}:{measure}"
                if figure[measure] and all(row[column] for row in rows):
                    mean = sum(float(row[column]) for row in rows) / len(rows)
                    assert mean == pytest.approx(figure[measure], abs=7e-4), (name, column)
                    n_checked += 1
    assert n_checked > 70
