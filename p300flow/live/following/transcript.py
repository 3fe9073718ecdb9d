"""All that a run typed, in the form that `spell --json` has."""

from dataclasses import replace

import numpy as np

from p300flow.cautions import Caution
from p300flow.decoders.scores import Scores
from p300flow.errors import counted
from p300flow.live.following.follower import News, Passed, Scored
from p300flow.paradigm.schedule import Schedule
from p300flow.spelling.speller import Spelled, Speller, spell_scores


def _joined(parts: list[Scored]) -> Scores:
    schedules = [part.scores.schedule for part in parts]
    is_alike = len({schedule.layout for schedule in schedules}) == 1
    schedules = schedules if is_alike else [own.without_levels() for own in schedules]
    characters, flashes = [], [schedule.flashes.copy() for schedule in schedules]
    for row, (part, schedule) in enumerate(zip(parts, schedules, strict=True)):
        characters.append(
            replace(schedule.characters[0], number=row + 1, number_in_file=part.number)
        )
        flashes[row]["character"] = row
    averages = [part.scores.averages for part in parts] if is_alike else []
    absent = np.full((1, schedules[0].averaged_in.shape[1]), np.nan)
    return Scores(
        Schedule(schedules[0].layout, tuple(characters), np.concatenate(flashes), None),
        np.concatenate([part.scores.values for part in parts]),
        {
            block: np.concatenate([own.get(block, absent) for own in averages])
            for block in {block for own in averages for block in own}
        },
    )


def transcript(
    speller: Speller,
    news: list[News],
    decision: str,
    idle: bool | None,
    warnings: list[str],
    simulated: bool,
) -> Spelled:
    """From a follower's `news`. `warnings` and `simulated` are those of its source.

    Some confidences rest on all characters together, so they can be given only at the end.
    """
    parts = [one for one in news if isinstance(one, Scored)]
    warnings = list(dict.fromkeys([*warnings, *(own for part in parts for own in part.warnings)]))
    for one in news:
        if isinstance(one, Passed):
            text = f"character {one.number} was not typed: {one.reason}"
            warnings.append(Caution("not_typed", text))
        elif isinstance(one, Scored):
            for reason, count in one.lost.items():
                text = f"character {one.number} lost {counted(count, 'flash')} ({reason})"
                warnings.append(Caution("flashes_lost", text))
    if not parts:
        return Spelled("", speller.decoder, decision, [], warnings, simulated)
    return spell_scores(speller, _joined(parts), decision, warnings, simulated, idle)
