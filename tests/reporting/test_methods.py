"""The methods text says what ran."""

import re

import pytest
from report_settings import described

from p300flow.paradigm.layout import IDLE
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.reporting.columns import COLUMNS
from p300flow.reporting.outline import Outline
from p300flow.reporting.sections.methods import methods_text

FILTERED = {"ready_cut": False, "band_hz": [0.1, 12], "notch_hz": None}


def written(
    decisions=("dv_avg",), ran=None, sizes=(2, 3), together=True, filters=(FILTERED,), texts=None
):
    config = {
        "datasets": {"lab": {"pause_s": None, "public": None}},
        "decoders": ["blda"],
        "decisions": decisions,
        "calibration_characters": None,
        "controls": {},
        "language": None,
        "seed": 0,
    }
    settings = described(config)
    for name, words in (texts or {}).items():
        (settings["methods"] | settings["rules"])[name].update(words)
    epochs = {
        "split": "train",
        "decoders": "blda",
        "channels": ["Cz"],
        "recorded_rate": 200,
        "sampling_rate": 20,
        "times_s": [0.0225 + 0.05 * step for step in range(16)],  # means of 10 samples, from 0
        "preprocessing": Preprocessing(band_hz=(0.1, 12)).model_dump(),
        "filters": filters,
        "layout": {"sizes": sizes, "cells": "ABCDEF", "together": together},
        "characters": [
            {"cell": c, "repetitions": 5, "flash_interval_s": 0.25} for c in (0, IDLE, 1)
        ],
        "pause_s": 4,
    }
    unit = {"dataset": "lab", "subject": "a", "condition": "default", "protocols": ["cv"]}
    unit |= {
        "control": None,
        "simulated": False,
        "n_symbols": 6,
        "pictures": [],
        "epochs": [epochs],
    }
    rows = [{"decoder": "blda", "decision": decision} for decision in ran or decisions]
    unit |= {"tables": {"spelled": rows, "auc": []}} | ({} if sizes else {"lit": (2, 3)})
    made = {name: [] for name in COLUMNS}
    paragraphs, references = methods_text(Outline.from_settings(settings), [unit], [], made, "1")
    return " ".join(paragraphs), references


def test_sources_are_numbered_as_they_are_cited():
    texts = {
        "blda": {"text": "a discriminant @hoffmann", "sources": {"hoffmann": "Hoffmann U."}},
        "osbf": {"text": "zone scores @bianchi, as in @hoffmann", "sources": {"hoffmann": "Same."}},
    }
    text, references = written(["osbf"], texts=texts)
    assert "blda, a discriminant [2]." in text and "osbf, zone scores [3], as in [2]." in text
    assert [source.split()[0] for source in references[:3]] == ["Farwell", "Hoffmann", "Bianchi"]
    assert set(re.findall(r"\[(\d+)\]", text)) == {str(n + 1) for n in range(len(references))}


def test_a_users_words_stay_as_they_are():
    words = "mine:make with {'n': {0}, 'by': 'me@ail.org @haufe @bianchi2 @'} {"
    text, references = written(["007"], texts={"blda": {"text": words}, "007": {"text": words}})
    assert f"blda, {words}." in text and f"007, {words}." in text
    assert [source.split()[0] for source in references] == ["Farwell", "Mölder"]


def test_only_the_filters_that_ran_are_named():
    assert "filtered from 0.1 to 12 Hz" in written()[0]
    assert "filtered above 0.1 Hz" in written(filters=[FILTERED | {"band_hz": [0.1, None]}])[0]
    text, _ = written(filters=[{"ready_cut": True, "band_hz": [None, None], "notch_hz": None}])
    assert "were not filtered again" in text and "Butterworth" not in text
    assert "began 0 ms after each flash and lasted 800 ms" in text


@pytest.mark.parametrize(
    ("sizes", "together", "words"),
    [
        ((2, 3), True, "rows and columns of a 2 x 3 matrix"),
        ((2, 3), False, "in two steps"),
        ((6,), True, "6 stimuli came alone"),
        ((), True, "Each flash lit 2 to 3 of 6 cells"),
    ],
)
def test_the_design_is_named_and_idle_stretches_are_no_characters(sizes, together, words):
    text, _ = written(sizes=sizes, together=together)
    assert words in text and "Calibration used 2 characters. In 1 stretch" in text


def test_a_method_that_was_left_out_is_not_described():
    texts = {"osbf": {"text": "zone scores @bianchi"}}
    text, references = written(["dv_avg", "osbf"], ran=["dv_avg"], sizes=(), texts=texts)
    assert "no results for osbf, as its design has no levels" in text
    assert "zone scores" not in text and not any("Bianchi" in source for source in references)
