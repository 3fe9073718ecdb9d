"""Accuracy from one day to the next."""

from p300flow.errors import counted
from p300flow.reporting.colours import Colours, Markers
from p300flow.reporting.figures.axes import (
    CHANCE,
    decoder_keys,
    legend,
    legend_height,
    measure_axis,
)
from p300flow.reporting.figures.curves import draw_curves, intervals_note, spread
from p300flow.reporting.figures.gallery import Gallery, drawn_once, short
from p300flow.reporting.results import Row, by, known
from p300flow.reporting.statistics import means
from p300flow.reporting.wording import MEASURES, listed

_MOST_LABELS = 20
_LONGEST_LABEL = 16
_LETTERS_IN_A_LINE = 50  # of labels that stand side by side


def align_sessions(sessions: list[Row]) -> tuple[list[Row], list[str] | None]:
    """Give each row of sessions.tsv the `place` of its session on a shared axis, from 0.

    Sessions are matched by name if one subject has them all. Otherwise, as when the names are
    dates, each subject's first session stands with the others' first.

    Returns:
        The rows with their places, and the name of each place. The names are None if the
        sessions are not matched by name.
    """
    orders = {
        subject: list(by(rows, "session")) for subject, rows in by(sessions, "subject").items()
    }
    longest = max(orders.values(), key=len)
    if len(longest) == len(by(sessions, "session")):
        return [row | {"place": longest.index(row["session"])} for row in sessions], longest
    placed = [row | {"place": orders[row["subject"]].index(row["session"])} for row in sessions]
    return placed, None


def session_means(placed: list[Row]) -> tuple[str, list[Row]]:
    """Return the measure to draw, and its mean over subjects for each decoder and place.

    The measure is the accuracy of each decoder's first decision, or the flash AUC where nothing
    is spelled. `placed` holds rows of one protocol, from `align_sessions`.
    """
    measure = "accuracy" if known(placed) else "auc"
    points = []
    for rows in by(known(placed, measure), "decoder").values():
        first_decision = by(rows, "decision")[rows[0]["decision"]]
        points += means(first_decision, "place")
    return measure, points


@drawn_once
def draw_sessions(
    gallery: Gallery, sessions: list[Row], chance: float, colours: Colours, markers: Markers
) -> None:
    """Draw a line for each decoder, from one protocol's rows of sessions.tsv."""
    if not sessions:
        return
    placed, names = align_sessions(sessions)
    measure, points = session_means(placed)
    if not points:
        return
    n_places = 1 + max(row["place"] for row in placed)
    if n_places == 1:  # as in every study that names no sessions
        return
    if names:
        sentences = ["Sessions stand in the order of the sheet."]
        labels = [short(name, _LONGEST_LABEL) for name in names]
    else:
        sentences = ["Each subject's sessions are numbered in the order of the sheet."]
        labels = [str(place + 1) for place in range(n_places)]
    if measure == "accuracy":
        sentences.append(f"Decided by {listed(by(points, 'decision'))}.")
    else:
        markers = {}
    sentences.append(intervals_note(points, measure))
    words = (
        f"{MEASURES[measure]} by day",
        " ".join(sentences).strip(),
        f"{MEASURES[measure]} of {listed(by(points, 'decoder'))} in "
        f"{counted(n_places, 'session')}: {spread(points, measure)}.",
    )

    step = -(-n_places // _MOST_LABELS)
    labels = labels[::step]
    keys = decoder_keys(points, colours) | {"chance": CHANCE}
    height = 2.5 + legend_height(keys)
    longest = max(len(label) for label in labels)
    is_crowded = (longest + 1) * len(labels) > _LETTERS_IN_A_LINE
    if is_crowded:
        height += 0.06 * longest
    with gallery.figure(f"{measure}_by_session", height, *words) as figure:
        axes = figure.subplots()
        draw_curves(axes, points, "place", measure, colours, markers)
        measure_axis(axes, measure, chance)
        axes.set_xticks(range(0, n_places, step), labels, rotation=90 if is_crowded else 0)
        axes.set_xlim(-0.4, n_places - 0.6)
        axes.set_xlabel("Session")
        legend(figure, keys)
