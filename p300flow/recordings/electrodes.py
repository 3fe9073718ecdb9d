"""The names and positions that a user gives the channels."""

from dataclasses import replace

from p300flow.errors import InputError
from p300flow.recordings.channels import channel_key
from p300flow.recordings.judge import verdicts_of
from p300flow.recordings.recording import Recording
from p300flow.recordings.signals import is_numbered

Locations = dict[str, tuple[float, float, float]]
# A list of names may be for any of these kinds of channel.
_NAMED = ({"eeg"}, {"eeg", "bad"}, {"eeg", "bad", "other"}, {"eeg", "bad", "other", "trigger"})


def with_electrodes(
    recording: Recording, names: list[str] | None, locations: Locations
) -> Recording:
    """Rename the channels of a recording as its reader gave it, and place them.

    Args:
        names: for the EEG channels, or for all, in the file's order.
        locations: x, y and z by name. They also name the channels, if those are only numbered.
    """
    if names is None and not locations:
        return recording
    given = {channel_key(name): position for name, position in locations.items()}
    channels = list(recording.channels)
    if names is not None or not given.keys() & set(map(channel_key, channels)):
        verdicts = verdicts_of(recording)
        options = [[at for at, own in enumerate(verdicts) if own.kind in kinds] for kinds in _NAMED]
        if names is None and not all(is_numbered(channels[at]) for at in options[0]):
            raise InputError("none of its channels is in the `locations` file. Correct that file.")
        names = list(locations) if names is None else names
        if (places := next((own for own in options if len(own) == len(names)), None)) is None:
            raise InputError(
                f"it has {len(options[0])} channels, but `channel_names` or `locations` "
                f"names {len(names)}. Name each one, in the file's order."
            )
        for at, name in zip(places, names, strict=True):
            channels[at] = name
    pairs, types = list(zip(recording.channels, channels, strict=True)), recording.channel_types
    return replace(
        recording,
        channels=tuple(channels),
        channel_types=types | {new: types[old] for old, new in pairs if old in types},
        positions={
            new: position
            for old, new in pairs
            if (position := given.get(channel_key(new), recording.positions.get(old)))
        },
    )
