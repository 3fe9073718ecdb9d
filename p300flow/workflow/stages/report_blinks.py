"""One subject's blink results to figures."""

from p300flow.neurosky.labels import is_count
from p300flow.neurosky.outcomes import PREDICTIONS, RANKING
from p300flow.neurosky.windows import Windows
from p300flow.reporting.figures.blinks import (
    draw_confusions,
    draw_examples,
    draw_quality,
    draw_ranking,
)
from p300flow.reporting.figures.gallery import Gallery
from p300flow.reporting.pictures import write_pictures
from p300flow.reporting.results import Row
from p300flow.reporting.wording import unit_name


def draw_blinks(
    figures: str,
    pictures: str,
    windows: list[str],
    predictions: list[str],
    rankings: list[str],
    names: Row,
    models: list[str],
    metric: str,
) -> None:
    splits = [Windows.read(path) for path in windows]
    simulated = any(own["simulated"] for split in splits for own in split.recordings)
    gallery = Gallery(figures, unit_name(names), simulated)
    draw_examples(gallery, max(splits, key=lambda split: len(split.classes)))
    scored = {}
    for model, path in zip(models, predictions, strict=True):
        rows = PREDICTIONS.read_json(path)["windows"]
        rows = [row for row in rows if row["quality"] == "ok" and row["label"]]
        if rows and (model != "counter" or all(is_count(row["label"]) for row in rows)):
            scored[model] = rows
    if scored:
        draw_confusions(gallery, scored)
    for model, path in zip(models, rankings, strict=True):
        if trials := RANKING.read_json(path)["mixtures"]:
            draw_ranking(gallery, model, trials, metric)
    draw_quality(gallery, splits)
    write_pictures(pictures, gallery.pictures)
