"""The figures of one group of subjects."""

from pathlib import Path

from p300flow.files.names import folder_name
from p300flow.reporting.colours import Colours, Markers
from p300flow.reporting.figures.curves import (
    draw_boosts,
    draw_by_repetitions,
    draw_calibration,
)
from p300flow.reporting.figures.gallery import Gallery, store_beside
from p300flow.reporting.figures.methods import draw_stopping, draw_subjects
from p300flow.reporting.figures.selection import draw_frequency
from p300flow.reporting.figures.sessions import draw_sessions
from p300flow.reporting.pictures import Picture
from p300flow.reporting.results import METHOD, Group, by, curves_to_draw
from p300flow.reporting.tables import channel_frequency
from p300flow.reporting.wording import place

_SERIES = ("made_from", "series", "boost")


def draw_group(folder: str, group: Group, colours: Colours, markers: Markers) -> list[Picture]:
    """Into the group's own place under `folder`."""
    own, tables = Path(folder, *map(folder_name, group.names.values())), group.tables
    gallery = Gallery(own, group.label, group.simulated, store_beside(folder))
    accuracy, finals = curves_to_draw(tables["accuracy"]), group.distinct(group.finals)
    for measure in ("accuracy", group.speed):
        draw_by_repetitions(gallery, accuracy, measure, group.chance, colours, markers)
    speeds = {name: tables[name] for name in ("stopping", "thresholds", "accuracy")}
    draw_stopping(gallery, speeds, group.chance, colours, markers)
    if len(by(finals, *METHOD)) > 1:
        for measure in ("accuracy", group.speed):
            draw_subjects(gallery, finals, measure, group.chance, colours, markers)
    draw_sessions(gallery, tables["sessions"], group.chance, colours, markers)
    if len(group.units) > 1:
        draw_calibration(gallery, tables["calibration_curve"], group.chance, colours)
        if tables["selected_channels"]:
            draw_frequency(gallery, channel_frequency(tables["selected_channels"]))
    return gallery.pictures


def draw_control_groups(
    folder: str, groups: list[Group], colours: Colours, markers: Markers
) -> list[Picture]:
    """Pseudo-real controls that differ only in their boost make one figure."""
    labels = {group.protocol: group.protocol_label for group in groups if group.has_others}
    rows = [
        row
        | {"chance": group.chance, "label": labels.get(group.protocol, "")}
        | {name: group.units[0][name] for name in _SERIES}
        for group in groups
        if group.units[0]["boost"] is not None
        for row in group.finals
    ]
    pictures = []
    for number, own in enumerate(
        by(rows, "dataset", "made_from", "protocol", "series").values(), 1
    ):
        if len(by(own, "boost")) > 1:
            owner = place(own[0]["dataset"], None, own[0]["made_from"])
            where = Path(folder, folder_name(own[0]["dataset"]))
            gallery = Gallery(where, owner, simulated=True, protocol=own[0]["label"])
            draw_boosts(
                gallery, f"accuracy_by_boost-{number}", own, own[0]["chance"], colours, markers
            )
            pictures += gallery.pictures
    return pictures
