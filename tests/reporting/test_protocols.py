"""Subjects under several protocols or none, with methods of any name, from rows made by hand."""

import html
import re
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from builders import epochs_of, make_run, write_bci2000
from report_settings import PROTOCOLS, described, speller_unit
from rule_scripts import run_script

from p300flow.decoders.model import MODEL, Hyperplane, save_model
from p300flow.files.tsv import read_tsv, write_tsv
from p300flow.recordings.epochs import write_epochs
from p300flow.reporting.columns import COLUMNS as SUMMARIES
from p300flow.reporting.figures.gallery import Gallery
from p300flow.reporting.figures.sessions import align_sessions, draw_sessions, session_means
from p300flow.reporting.gathering import gather_tables
from p300flow.reporting.pictures import read_pictures
from p300flow.reporting.results import read_tables
from p300flow.reporting.tables import COLUMNS, write_outcome

DECODERS = ["007", "costs_c-0.01"]
DECISIONS = ["1e3", "my_rule"]
DAYS = ["02", "10", "01"]  # in the order of the sheet
# The accuracy of the first decoder under each protocol. The second is 0.1 better.
SUBJECTS = {
    ("lab", "a"): {"test": 0.8, "cv": 0.6, "by_moon": 0.0},
    ("lab", "b"): {"cv": 0.7, "by_moon": 0.4},
    ("lab", "unscored"): {},
    ("ward", "tested"): {"by_moon": 0.5},
}


def results(names, accuracy):
    """The rows of one decoder under one protocol."""
    fixed, stopping = (names | {"decision": decision} for decision in DECISIONS)
    measures = {"n_characters": 10, "accuracy": accuracy, "itr": 20, "itr_with_pauses": 10}
    area = {"n_flashes": 600, "n_targets": 100, "auc": 0.5 + accuracy / 2}
    spelled = "C" * round(10 * accuracy)
    characters = [
        fixed | {"character": number, "truth": "C", "spelled": symbol, "repetitions": 4}
        for number, symbol in enumerate(spelled.ljust(10, "X"), 1)
    ]
    return {
        "accuracy": [fixed | measures | {"repetitions": count} for count in (2, 4)],
        "stopping": [stopping | measures | {"repetitions": 3}],
        "spelled": [fixed, stopping],
        "characters": characters,
        "auc": [names | area],
        "sessions": [
            fixed | measures | area | {"session": day, "accuracy": accuracy + place / 20}
            for place, day in enumerate(DAYS)
        ],
    }


def tuning(names):
    winners = [("cv", 0, "c=1"), ("cv", 1, "c=1"), ("cv", 2, "c=0.01"), ("cv", 3, "c=1")]
    return [
        names
        | {"decoder": DECODERS[1], "protocol": protocol, "fold": fold, "candidate": candidate}
        | {"validation_auc": 0.7 + fold / 100, "chosen": candidate == winner}
        for protocol, fold, winner in winners
        for candidate in ("c=0.01", "c=1")
    ]


def write_rows(path, names, accuracies, decoders):
    tables = {name: [] for name in COLUMNS}
    for protocol, accuracy in accuracies.items():
        for place, decoder in enumerate(decoders):
            method = names | {"decoder": decoder, "protocol": protocol}
            for name, rows in results(method, accuracy + place % 2 / 10).items():
                tables[name] += rows
    if "cv" in accuracies:
        tables["tuning"] = tuning(names)
    if not accuracies:
        warning = {"decoders": "", "warning": "there is one day", "code": "protocol_left_out"}
        tables["warnings"] = [names | warning]
    tables = {
        name: [dict.fromkeys(COLUMNS[name]) | row for row in rows] for name, rows in tables.items()
    }
    # Everyone was recorded in the same file.
    shared = {"split": "test", "file": "a.dat", "scored": True, "prints": [1, 2]}
    tables["character_prints"] = [names | shared] if accuracies else []
    write_outcome(path, tables)


def write_models():
    """A hyperplane that was tuned to the second of two epochs files, and a model of a user's."""
    write_bci2000(Path("a.dat"), make_run("CAT", 4))
    write_epochs("wide.parquet", epochs_of(Path("a.dat")))
    epochs = epochs_of(Path("a.dat"), window_s=(0, 0.5))
    write_epochs("short.parquet", epochs)
    weights = np.ones(epochs.data.shape[1:])
    model = Hyperplane(
        features=epochs.features, training={"n_characters": 3}, weights=weights, bias=np.zeros(())
    )
    save_model("tuned.npz", model)
    np.savez("unknown.npz", header=MODEL.dumps({"kind": "not_ours", "training": {}}))


def decoder_files(decoders, is_calibrated):
    files = []
    for place, decoder in enumerate(decoders):
        model = "tuned.npz" if place % 2 else "unknown.npz"
        files.append(
            {
                "decoder": decoder,
                "epochs": ["wide.parquet", "short.parquet"],
                "model": model if is_calibrated else None,
                "scores": None,
            }
        )
    return files


def add_subject(dataset, subject, accuracies, decoders):
    """Write a subject's rows and draw their figures. Return their unit, for the report."""
    names = {"dataset": dataset, "subject": subject, "condition": "default"}
    write_rows(f"{subject}.json", names, accuracies, decoders)
    if not accuracies:
        return speller_unit(dataset, subject, [], [], None)
    is_calibrated = subject != "tested"
    pictures = f"results/{subject}/figures.json"
    run_script(
        "report_subject",
        {"outcomes": [f"{subject}.json"]},
        {"figures": f"results/{subject}/figures", "pictures": pictures},
        names=names,
        decoders=decoder_files(decoders, is_calibrated),
        decisions=DECISIONS,
        protocols=PROTOCOLS,
        plots={},
    )
    split = "train" if is_calibrated else "test"
    epochs = [{"path": "wide.parquet", "decoders": " ".join(decoders), "split": split}]
    return speller_unit(dataset, subject, list(accuracies), epochs, pictures)


def run_study(folder, subjects, decoders=DECODERS, controls=()):
    """Run the three scripts in `folder`, and return the folder of results."""
    dataset = {"pause_s": 3, "public": None, "published": []}
    config = {
        "datasets": {"lab": dataset, "ward": dataset},
        "decoders": decoders,
        "decisions": DECISIONS,
        "calibration_characters": None,
        "controls": {},
        "language": None,
        "seed": 0,
    }
    tables = [f"results/tables/{name}.tsv" for name in COLUMNS]
    with chdir(folder):
        write_models()
        units = [add_subject(*who, accuracies, decoders) for who, accuracies in subjects.items()]
        run_script(
            "tables",
            {"outcomes": [f"{subject}.json" for _, subject in subjects], "epochs": []},
            {"tables": tables, "summary": "results/summary.txt"},
            epoch_names=[],
            protocols=PROTOCOLS,
            controls=controls,
            warnings=[],
            references=[],
        )
        run_script(
            "report",
            {"tables": tables},
            {
                "page": "results/report.html",
                "figures": "results/figures",
                "summaries": [f"results/tables/{name}.tsv" for name in SUMMARIES],
            },
            units=units,
            blink_units=[],
            checksums={},
            **described(config),
        )
    return folder / "results"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return run_study(tmp_path_factory.mktemp("protocols"), SUBJECTS)


def page_text(study):
    page = (study / "report.html").read_text(encoding="utf-8").partition("<main>")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def first_method(study, table):
    rows = read_tsv(study / "tables" / f"{table}.tsv")
    return [row for row in rows if (row["decoder"], row["decision"]) == ("007", "1e3")]


def test_means_keep_the_protocols_apart(study):
    found = [
        (row["dataset"], row["protocol"], int(row["n_subjects"]), float(row["accuracy"]))
        for row in first_method(study, "means")
    ]
    assert found == [
        ("lab", "test", 1, 0.8),
        ("lab", "cv", 2, 0.65),
        ("lab", "by_moon", 2, 0.2),
        ("ward", "by_moon", 1, 0.5),
    ]


def test_the_summary_keeps_the_protocols_apart(study):
    lines = [line.split() for line in (study / "summary.txt").read_text().splitlines()]
    assert [line[2:5] for line in lines if line[:2] == ["007", "1e3"]] == [
        ["test", "1", "0.800"],
        ["cv", "2", "0.650"],
        ["by_moon", "2", "0.200"],
        ["by_moon", "1", "0.500"],
    ]


def test_everyone_is_tested_under_each_protocol_that_no_group_holds_alone(study):
    pooled = [row for row in first_method(study, "paired_tests") if not row["dataset"]]
    assert [(row["protocol"], row["n_subjects"]) for row in pooled] == [("by_moon", "3")]
    assert "All recorded subjects across moons" in page_text(study)


def test_subjects_with_one_protocol_each_are_pooled(tmp_path):
    subjects = {("lab", "a"): {"cv": 0.2}, ("lab", "b"): {"test": 0.6}}
    study = run_study(tmp_path, subjects, controls=[["lab", "default"]])
    pooled = [row for row in first_method(study, "paired_tests") if not row["dataset"]]
    assert [(row["protocol"], row["n_subjects"]) for row in pooled] == [("", "2")]
    assert "Control default of lab: 40.0% right" in (study / "summary.txt").read_text()
    assert "on test recordings, or where a subject had none, by cross-val" in page_text(study)


def test_a_control_is_summed_up_under_each_protocol(tmp_path):
    subjects = {("lab", "a"): {"cv": 0.2, "by_moon": 0.6}}
    study = run_study(tmp_path, subjects, controls=[["lab", "default"]])
    summary = (study / "summary.txt").read_text()
    assert "(cross-validation): 20.0% right" in summary and "(across moons): 60.0% right" in summary


def test_a_subject_is_shown_once_with_each_protocol_named(study):
    text = page_text(study)
    assert text.count("lab · a test recordings: 80.0% by 007 + 1e3 · cross-validation: 60.0%") == 1
    assert "Flash AUC (cross-validation): 007 0.800, costs_c-0.01 0.850." in text
    assert "across moons: not clearly better than guessing with any decoder" in text
    assert "3 separate ways: on test recordings; by cross-validation; on the days of" in text
    assert not re.search(r"\b(nan|None)\b", text)


def test_every_link_has_one_target(study):
    page = (study / "report.html").read_text(encoding="utf-8")
    for link in re.findall('<a href="([^"]+)"', page):
        if link.startswith("#"):
            assert page.count(f' id="{link[1:]}"') == 1, link
        else:
            assert (study / link).is_file()


def test_a_subject_under_no_protocol_has_only_notices(study, tmp_path):
    assert "unscored not scored Protocol left out Protocol left out: there is" in page_text(study)
    alone = run_study(tmp_path, {("lab", "unscored"): {}})
    assert "there is one day" in page_text(alone)
    assert read_tsv(alone / "tables" / "means.tsv") == []


def test_one_file_under_two_subjects_is_a_notice(study):
    assert "Shared recording: a.dat (test) shares the recorded flashes" in page_text(study)


def test_text_columns_stay_text_when_they_are_empty_or_look_like_numbers(tmp_path):
    columns = ["decoder", "decoders", "decision", "session", "code", "candidate", "warning"]
    cells = ["", "007", "1e3", "nan", "true"]
    write_tsv(tmp_path / "t.tsv", columns, [dict.fromkeys(columns, cell) for cell in cells])
    rows = read_tables([tmp_path / "t.tsv"])["t"]
    assert [set(row.values()) for row in rows] == [{cell} for cell in cells]


def test_a_subjects_figures_are_drawn_for_each_protocol(study):
    pictures = read_pictures(study / "b" / "figures.json")
    assert [picture.path.removeprefix("results/b/figures/") for picture in pictures] == [
        "averages",
        "r_squared",
        "pattern-costs_c-0.01",
        "cv/accuracy_by_repetitions",
        "cv/accuracy_by_session",
        "by_moon/accuracy_by_repetitions",
        "by_moon/accuracy_by_session",
    ]
    assert pictures[-1].title == "Accuracy by day (across moons)"
    assert "from 40.0% to 60.0%" in pictures[-1].alt
    figure = (study / "figures/lab/default/by_moon/accuracy_by_session.svg").read_text("utf-8")
    assert re.findall(r">(02|10|01)<", figure)[:3] == DAYS


def test_a_subject_without_calibration_shows_their_test_flashes(study):
    pictures = read_pictures(study / "tested" / "figures.json")
    names = [Path(picture.path).name for picture in pictures]
    assert names == ["averages", "r_squared", "accuracy_by_repetitions", "accuracy_by_session"]
    assert "non-target test flashes" in pictures[0].caption


def test_tuning_shows_what_was_chosen(study):
    text = page_text(study)
    assert "costs_c-0.01 saved model c=1 0.700 2" in text
    assert "cross-validation c=1 (2 of 3) and c=0.01 (1 of 3) 0.720 2" in text


def session_rows(**subjects):
    row = {"decoder": "mine", "decision": None, "accuracy": None, "n_characters": None}
    return [
        row | {"subject": subject, "session": session, "auc": auc}
        for subject, days in subjects.items()
        for session, auc in days.items()
    ]


@pytest.mark.parametrize(
    ("first", "names", "expected"),
    [
        ({"tue": 0.6, "fri": 0.8}, ["mon", "tue", "fri"], [0.5, 0.65, 0.85]),
        ({"wed": 0.6, "sun": 0.8}, None, [0.55, 0.75, 0.9]),
    ],
)
def test_sessions_are_matched_by_name_or_else_by_order(first, names, expected):
    placed, found = align_sessions(session_rows(a=first, b={"mon": 0.5, "tue": 0.7, "fri": 0.9}))
    measure, points = session_means(placed)
    points.sort(key=lambda point: point["place"])
    assert (found, measure) == (names, "auc")
    assert [point["auc"] for point in points] == pytest.approx(expected)


def test_sessions_in_which_nothing_is_spelled_show_the_auc(tmp_path):
    gallery = Gallery(tmp_path, "lab", simulated=False)
    draw_sessions(gallery, session_rows(a={"mon": 0.6, "tue": 0.8}), 1, {"mine": "k"}, {})
    (picture,) = gallery.pictures
    assert picture.title == "Flash AUC by day" and "from 0.600 to 0.800" in picture.alt


def test_tables_are_gathered_from_any_part_of_a_study(tmp_path):
    write_bci2000(tmp_path / "a.dat", make_run("CAT", 4))
    epochs = replace(epochs_of(tmp_path / "a.dat"), warnings=["it hums"])
    write_epochs(tmp_path / "train.parquet", epochs)
    names = {"dataset": "lab", "subject": "a", "condition": "c", "decoders": "x", "split": "train"}
    tables = gather_tables([], [tmp_path / "train.parquet"], [names])
    assert tables.pop("warnings") == [names | {"warning": "it hums", "code": "other"}]
    assert tables == {name: [] for name in COLUMNS if name != "warnings"}
