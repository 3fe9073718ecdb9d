"""The channels that are selected from a set of training characters, and their file."""

from collections.abc import Iterable
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from p300flow.errors import located
from p300flow.evaluation.characters import Training
from p300flow.evaluation.methods import Selection
from p300flow.files.storage import Format

SELECTION = Format("selection", 1)
# It is named, and not imported, so that a change in it reruns only the methods that select.
SELECTOR = "p300flow.decoders.wavelets.selection"


def selection_stages(training: Training, selection: Selection) -> dict[str, Any]:
    """Select channels. Return them as `channels`, beside what each stage of the search found."""
    settings = resolve_name(f"{SELECTOR}:ChannelSelection")(**selection.settings)
    epochs = training.epochs(selection.preprocessing)
    with located(training.place):
        return resolve_name(f"{SELECTOR}:select_channels")(epochs, settings)


def select_for_each(trainings: Iterable[Training], selection: Selection) -> dict[str, list[str]]:
    """Return the channels of each set of characters, by its `key`."""
    channels = {}
    for training in trainings:
        if training.key not in channels:
            channels[training.key] = selection_stages(training, selection)["channels"]
    return channels


def read_selections(path: str | Path) -> dict[str, list[str]]:
    """Return the selected channels of each set of characters, by its `key`."""
    content = SELECTION.read_json(path)
    with SELECTION.opening(path):
        return content["channels"]


def selection_tables(
    stages: dict[str, Any], positions: dict[str, Any]
) -> dict[str, list[dict[str, Any]]]:
    """Return the rows of `selected_channels`, `selection_curve` and `f_scores`.

    Args:
        stages: As from `selection_stages`.
        positions: The x, y and z of those channels that have any.
    """
    channels = []
    f_scores = []
    for name, scores in zip(stages["all_channels"], stages["f_scores"], strict=True):
        components = [component for component, led in stages["leaders"].items() if name in led]
        row = {
            "channel": name,
            "f_score": max(scores),
            "components": " ".join(components),
            "after_f_scores": name in stages["after_f_scores"],
            "chosen": name in stages["channels"],
        }
        channels.append(dict(zip("xyz", positions.get(name, [None] * 3), strict=True)) | row)
        for time_s, score in zip(stages["times_s"], scores, strict=True):
            f_scores.append({"channel": name, "time_s": time_s, "f_score": score})
    curve = [
        {
            "n_channels": len(step["channels"]),
            "score": step["score"],
            "chosen": step["channels"] == stages["channels"],
            "channels": ", ".join(step["channels"]),
        }
        for step in stages["curve"]
    ]
    return {"selected_channels": channels, "selection_curve": curve, "f_scores": f_scores}
