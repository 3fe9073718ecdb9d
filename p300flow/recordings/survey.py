"""All that is amiss in a recording, with what only a pass over its samples shows."""

from contextlib import suppress

from p300flow.errors import InputError
from p300flow.recordings.cutting import cut_epochs
from p300flow.recordings.dropouts import Dropouts
from p300flow.recordings.giveaways import giveaways
from p300flow.recordings.labels.label import Labelled
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.recordings.recording import Fault, Recording, Verdict

_VALUES_AT_ONCE = 2**22


def survey(
    recording: Recording, labelled: Labelled | None
) -> tuple[tuple[Fault, ...], tuple[Verdict, ...]]:
    """The timeline's faults with the dropouts, and the verdict on each channel. With `labelled`,
    those that give the targets away are judged as they would be in calibration."""
    dropouts, step = Dropouts(recording), _VALUES_AT_ONCE // len(recording.channels)
    for segment in recording.segments:
        for at in range(0, len(segment), step):
            dropouts.find(recording.physical(segment[at : at + step]))
    found = {}
    if labelled:
        with suppress(InputError):  # a run will say why it cannot be cut
            found = {v.name: v for v in giveaways(cut_epochs(recording, labelled, Preprocessing()))}
    verdicts = tuple(found.get(own.name, own) for own in recording.verdicts)
    return recording.faults + dropouts.faults(), verdicts
