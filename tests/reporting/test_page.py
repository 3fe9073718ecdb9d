"""One study goes through the workflow. Its cached results then serve many kinds of report."""

import hashlib
import html
import re
import shutil
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import yaml
from builders import make_run, write_bci2000
from report_settings import described, speller_unit
from rule_scripts import run_script
from scipy import stats
from studies import StudyFolder

from p300flow.files.tsv import read_tsv, write_tsv
from p300flow.neurosky.outcomes import COLUMNS as BLINK_COLUMNS
from p300flow.reporting.columns import COLUMNS as OWN_COLUMNS
from p300flow.reporting.tables import COLUMNS
from p300flow.study.settings.config import Config
from p300flow.study.study import Study, folder_name

SCRIPT, FORMULA = "<script>alert(1)</script>", "=1+1"
MATRIX = ["<b>&", "=1+$", "ACTS"]
ROWS = [
    (SCRIPT, "train", "a.dat"),
    (FORMULA, "train", "b.dat", "", "1-4"),
    (FORMULA, "test", "free.dat"),
]
PUBLISHED = {"source": "A paper", "method": "<i>LDA</i>", "decoder": "blda", "repetitions": 2}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = StudyFolder(tmp_path_factory.mktemp("report"))
    channels = {"ChannelNames": f"list 5 Fz Cz {quote('<b>$x$')} PO7 PO8"}
    run = make_run("<b>&=1+$", 3, MATRIX, n_channels=5, height=7)
    write_bci2000(
        study.folder / "a.dat", replace(run, signal=run.signal * [0, 1, 1, 1, 1]), **channels
    )
    write_bci2000(
        study.folder / "b.dat", make_run("CATS", 3, MATRIX, 5, seed=1, height=60), **channels
    )
    write_bci2000(
        study.folder / "free.dat",
        make_run("=1+1", 3, MATRIX, 5, seed=2, height=60),
        free=True,
        **channels,
    )
    (study.folder / "places.txt").write_text("Fz 0 1 1\nCz 0 0 1\nPO7 -1 -1 0\nPO8 1 -1 0\n")
    study.sheet(*ROWS)
    study.configure(
        {"locations": "places.txt", "published": [PUBLISHED | {"accuracy": 0.625}]},
        report=True,
        decoders=["blda", "hist"],
        decoder_settings={"blda": {"select_channels": True}},
        calibration_curve=[2],
        controls={"shuffled": {"shuffle_labels": True, "subjects": [SCRIPT]}},
        folds=2,
        decisions=["dv_avg", "sbf", "sbf_stop"],
        preprocessing={"band_hz": [0.5, 9]},
        blinks={
            "headset": {
                "simulate": {"subjects": {"01": 200}, "train_recordings": 1, "test_recordings": 0}
            }
        },
        blink_models=["counter"],
    )
    study.run()
    return study


@pytest.fixture
def opened(browser):
    """Opens a report, which must ask for nothing and raise nothing."""
    page, faults = browser.new_page(viewport={"width": 1280, "height": 720}), []
    page.set_default_timeout(120_000)
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on(
        "request",
        lambda r: r.url.startswith("data:") or r.is_navigation_request() or faults.append(r.url),
    )

    def open_(path):
        page.goto(path.as_uri())
        page.wait_for_selector("img[data-packed]", state="detached")
        shown = "[...document.images].filter(i => i.loading != 'lazy')"
        assert page.evaluate(f"{shown}.every(i => i.naturalWidth && i.alt.length > 15)")
        assert not re.search(r"\b(nan|None|inf)\b(?! is)", page.locator("main").text_content())
        return page

    yield open_
    page.close()
    assert not faults


@pytest.fixture
def page(study, opened, tmp_path):
    """As it arrives by mail, without its folder."""
    return opened(Path(shutil.copy(study.folder / "results/report.html", tmp_path)))


def unit_of(subject, protocol):
    folder = Path("results/lab", folder_name(subject), "default")
    files = [
        {"path": str(path), "decoders": "blda", "split": path.stem}
        for path in sorted(folder.glob("epochs/*/*.parquet"))
    ]
    return speller_unit("lab", subject, [protocol], files, str(folder / "figures.json"))


def remade(study, folder, change):
    """The report job alone, with its inputs and settings changed."""
    with chdir(study.folder):
        page = Path("results/report.html").read_text(encoding="utf-8")
        config = yaml.safe_load(html.unescape(re.search("<pre>(.*?)</pre>", page, re.DOTALL)[1]))
        headset = {"dataset": "headset", "subject": "01", "condition": "default", "protocol": "cv"}
        pictures = "results/blinks/headset/01/default/figures.json"
        arguments = described(config) | {
            "units": [unit_of(SCRIPT, "cv"), unit_of(FORMULA, "test")],
            "blink_units": [headset | {"made_from": "default", "pictures": pictures}],
            "checksums": {},
            "tables": [f"results/tables/{name}.tsv" for name in COLUMNS],
            "blink_tables": [f"results/tables/{name}.tsv" for name in BLINK_COLUMNS],
            "summaries": [folder / f"{name}.tsv" for name in OWN_COLUMNS],
        }
        change(arguments)
        inputs = {name: arguments.pop(name) for name in ("tables", "blink_tables")}
        outputs = {"page": folder / "report.html", "figures": folder / "figures"}
        outputs["summaries"] = arguments.pop("summaries")
        run_script("report", inputs, outputs, **arguments)
    return folder / "report.html"


def rows_of(page, title):
    table = page.locator(f'.scroll[aria-label="{title}"] tbody').first
    return table.evaluate("t => [...t.rows].map(r => [...r.cells].map(c => c.textContent.trim()))")


def test_every_link_leads_somewhere(study, page):
    names = page.locator("nav a").all_text_contents()
    assert names == ["Overview", "Comparisons", "Subjects", "Blinks", "Provenance"]
    for name in names[::-1]:
        page.locator("nav a", has_text=name).click()
        top = page.locator(f"#{name.lower()}").bounding_box()["y"]
        assert page.locator("nav").bounding_box()["height"] <= top < 500
    assert not page.locator("#subject-1 img").first.is_visible()
    page.eval_on_selector_all("#attention details", "all => all.forEach(part => part.open = true)")
    page.locator("#attention a", has_text=SCRIPT).first.click()
    assert page.locator("#subject-1 img").first.is_visible()
    for link in page.eval_on_selector_all("a", "all => all.map(a => a.getAttribute('href'))"):
        assert (
            page.locator(link).count() == 1
            if link[0] == "#"
            else (study.folder / "results" / link).is_file()
        )


@pytest.mark.parametrize("width", [1280, 360])
def test_it_fits_the_screen(page, width):
    page.set_viewport_size({"width": width, "height": 720})
    assert page.locator(".tile").first.bounding_box()["y"] < 640
    page.eval_on_selector_all("details", "all => all.forEach(part => part.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("Math.min(...[...document.images].map(i => i.width))") >= 320


def test_first_screen(page):
    assert "a.dat: channel Fz is flat" in page.locator("#attention").text_content()
    marked = page.locator("article", has_text="Simulated")
    assert marked.locator("h2").all_text_contents() == ["headset"]


def test_numbers_equal_the_tables(study, page):
    accuracy, stopping = (
        study.table(name).query("condition == 'default' and protocol == 'cv'")
        for name in ("accuracy", "stopping")
    )
    finals = pd.concat([accuracy.query("repetitions == 3"), stopping])
    shown = {row[0]: row for row in rows_of(page, "Means")}
    assert len(shown) == len(finals) == 4
    for row in finals.itertuples():
        cells = [cell.split()[0] for cell in shown[f"{row.decoder} + {row.decision}"][1:5]]
        speed = (row.itr_with_pauses, row.itr, row.repetitions)
        assert cells == [f"{row.accuracy:.1%}", *(f"{value:.1f}" for value in speed)]
    first = finals.query("decoder == 'blda'").set_index("decision")
    tiles = [f"{first.accuracy['dv_avg']:.1%}", f"{first.itr_with_pauses['sbf_stop']:.1f}"]
    assert page.locator(".tile strong").all_text_contents()[:2] == tiles
    at_two = accuracy.query("repetitions == 2 and decision == 'dv_avg'")["accuracy"].item()
    (published,) = rows_of(page, "Beside published figures")
    assert published[0].startswith("<i>LDA</i>") and published[3:5] == ["62.5%", f"{at_two:.1%}"]
    assert rows_of(page, "Scores")[0][:3] == [
        "01",
        "counter",
        f"{study.table('blinks')['accuracy'].item():.1%}",
    ]


def test_users_text_stays_text(study, page):
    assert page.locator("script").count() == 1
    assert page.locator("#subjects h3").all_text_contents() == [
        f"lab · {SCRIPT}",
        f"lab · {FORMULA}",
    ]
    assert rows_of(page, "True and spelled text")[0][1] == "<b>&=1+$"
    assert rows_of(page, "Spelled text")[0][1] == "=1+1"
    wrong = study.table("characters").query(
        "condition == 'default' and protocol == 'cv' and truth != spelled"
    )
    assert len("".join(page.locator("#subject-1 mark").all_text_contents())) == len(wrong) > 0
    figure = (
        study.folder
        / "results"
        / page.locator("#subject-1 a[href$='r_squared.svg']").get_attribute("href")
    )
    assert {f"lab · {SCRIPT}", "<b>$x$"} <= set(ElementTree.parse(figure).getroot().itertext())


def test_a_subjects_figures(study):
    names = {path.stem for path in study.contents("lab/_script*/default/figures/*.pdf")}
    assert names == {
        "averages",
        "r_squared",
        "r_squared_maps",
        "pattern-blda",
        "accuracy_by_repetitions",
        "zones",
        "f_scores",
        "selection_curve",
        "electrodes",
        "plots-hist",
        "calibration_curve",
        "controls",
    }


def test_provenance(study, page):
    text = page.locator("#provenance").text_content()
    for name in ("a.dat", "free.dat", "places.txt"):
        assert hashlib.sha256((study.folder / name).read_bytes()).hexdigest() in text
    assert "filtered from 0.5 to 9 Hz" in text and "Hoffmann" in text and "Krusienski" not in text
    assert "The rows and columns of a 3 x 4 matrix flashed" in text
    shown = Config(**yaml.safe_load(page.locator("#provenance pre").first.text_content()))
    used = Study([study.folder / "config.yaml"]).config
    as_typed = {"decoder_settings", "decision_settings"}
    assert shown.model_dump(exclude=as_typed) == used.model_dump(exclude=as_typed)
    assert shown.all_decoders == used.all_decoders and shown.all_decisions == used.all_decisions
    assert shown.preprocessing.model_fields_set == {"band_hz"}


def test_the_run_ends_with_pauses_and_with_the_control_apart(study):
    summary = (study.folder / "results" / "summary.txt").read_text()
    assert "bit/min with pauses" in summary and "condition shuffled" not in summary
    assert "\nControl shuffled of lab: " in summary


def test_blinks_alone(study, opened, tmp_path):
    def change(arguments):
        config = {k: v for k, v in arguments["config"].items() if k.startswith(("blink", "seed"))}
        arguments.update(units=[], tables=[], summaries=[], config=config)

    page = opened(remade(study, tmp_path, change))
    assert page.locator("nav a").all_text_contents() == ["Overview", "Blinks", "Provenance"]
    titles = ["Example windows", "Confusion matrices", "Signal quality"]
    assert page.locator("figure .title").all_text_contents() == titles
    assert "speller" not in page.locator("#provenance").text_content()


def test_one_subject_of_unknown_text(study, opened, tmp_path):
    page = opened(
        remade(study, tmp_path, lambda a: a.update(units=a["units"][1:2], blink_units=[]))
    )
    assert page.locator("nav a").all_text_contents() == ["Overview", "Subjects", "Provenance"]
    assert page.locator(".tile strong").all_text_contents() == ["=1+1"]
    assert page.locator("#subjects img").first.is_visible()
    assert read_tsv(tmp_path / "means.tsv") == []


def test_a_hundred_subjects(study, opened, tmp_path):
    """Copies of one subject, with accuracies drawn anew, in a data set named like a formula."""
    rng, subjects = np.random.default_rng(0), [f"{number:03}" for number in range(100)]

    def change(arguments):
        renamed = [{"dataset": FORMULA, "subject": subject} for subject in subjects]
        for name, path in zip(COLUMNS, arguments["tables"], strict=True):
            own = [row for row in read_tsv(path) if row.get("subject") == SCRIPT]
            own = [
                row for row in own if row["condition"] == "default" and row.get("decoder") != "hist"
            ]
            rows = [row | names for names in renamed for row in own]
            for row in rows if name == "accuracy" else ():
                row["accuracy"] = rng.uniform(0.4, 0.9) + 0.08 * (row["decision"] == "sbf")
                row["n_characters"] = 100
            write_tsv(tmp_path / f"{name}.tsv", COLUMNS[name], rows)
        arguments["tables"] = [tmp_path / f"{name}.tsv" for name in COLUMNS]
        arguments["units"] = [arguments["units"][0] | names for names in renamed]
        arguments["config"]["datasets"] = {FORMULA: arguments["config"]["datasets"]["lab"]}

    path = remade(study, tmp_path, change)
    page = opened(path)
    assert path.stat().st_size < 25e6 and page.locator("#subjects img").count() == 1200
    page.locator("#subject-100 summary").click()
    assert page.locator("#subject-100 img").first.evaluate("i => i.decode().then(() => i.src)")

    table = pd.read_csv(tmp_path / "accuracy.tsv", sep="\t").query("repetitions == 3")
    first, second = (
        table.query(f"decision == '{name}'")["accuracy"].to_numpy() for name in ("dv_avg", "sbf")
    )
    (test,) = read_tsv(tmp_path / "paired_tests.tsv")
    expected = stats.wilcoxon(first, second, method="exact")
    assert (float(test["statistic"]), float(test["p"])) == pytest.approx(
        (expected.statistic, expected.pvalue)
    )
    mean = read_tsv(tmp_path / "means.tsv")[0]
    interval = stats.ttest_1samp(first, 0).confidence_interval()
    assert (float(mean["accuracy_low"]), float(mean["accuracy_high"])) == pytest.approx(interval)
    grid = rows_of(page, "Accuracy by subject and method")
    assert [row[:2] for row in grid] == [
        [s, f"{a:.1%}"] for s, a in zip(subjects, first, strict=True)
    ]
    assert mean["dataset"] == FORMULA and f"\n'{FORMULA}\t" in (tmp_path / "means.tsv").read_text()


def test_a_new_subject_redraws_only_that_subject_and_the_summaries(study):
    study.sheet(*ROWS, ("new", "train", "b.dat"))
    try:
        jobs = study.run("--dry-run")
    finally:
        study.sheet(*ROWS)
    assert (jobs["report_subject"], jobs["report_blinks"], jobs["report"], jobs["tables"]) == (
        1,
        0,
        1,
        1,
    )
