"""Cut a new recording into the epochs that a model was trained on."""

from dataclasses import replace

import numpy as np

from p300flow.errors import InputError
from p300flow.recordings.channels import among, channel_key, pick_channels
from p300flow.recordings.cutting import cut_epochs
from p300flow.recordings.epochs import Epochs, Features
from p300flow.recordings.judge import with_named
from p300flow.recordings.labels.label import Labelled
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.recordings.recording import Recording
from p300flow.recordings.sampling import interpolation, wanted_times


def _missing(recording: Recording, names: list[str]) -> InputError:
    """Make the error for channels that the model needs, with the reason if they were left out."""
    keys = set(map(channel_key, names))
    reasons = [
        f" Its {verdict.name} was left out, as {verdict.reason}."
        for verdict in recording.verdicts
        if channel_key(verdict.name) in keys
    ]
    return InputError(
        f"it lacks the channel {', '.join(names)}, which the model needs; it has "
        f"{', '.join(recording.channels)}.{''.join(reasons)} Record those, or train on the "
        "channels that it has."
    )


def flat_channels(features: Features, recording: Recording) -> list[str]:
    """Name the channels that count as flat, because this run alone leaves them out.

    A study treats its test files so. There are none if the user listed `channels` by name.
    """
    if isinstance(features.preprocessing["channels"], list):
        return []
    return [verdict.name for verdict in recording.verdicts if verdict.is_of_run]


def _converted(
    recording: Recording, labelled: Labelled, features: Features, settings: Preprocessing
) -> Epochs:
    """Filter at the recording's rate, interpolate the calibration's samples, and decimate."""
    rate = recording.sampling_rate
    wanted = wanted_times(features, rate)
    window = (wanted.min(), wanted.max() + 1 / rate)
    epochs = cut_epochs(
        recording, labelled, settings.model_copy(update={"window_s": window, "decimation": 1})
    )
    times = np.array(epochs.features.times_s)
    if len(times) < 2 or max(times[0] - wanted.min(), wanted.max() - times[-1]) > 1.01 / rate:
        raise InputError(
            f"its epochs cover {times[0]:.3g} to {times[-1]:.3g} s, and the model needs "
            f"{wanted.min():.3g} to {wanted.max():.3g} s. Export longer ones."
        )
    return replace(
        epochs,
        data=epochs.data @ interpolation(times, wanted).astype(np.float32),
        features=replace(features, channels=epochs.features.channels),
    )


def _cut(
    recording: Recording, labelled: Labelled, features: Features, settings: Preprocessing
) -> Epochs:
    """Cut at the model's times. The samples are interpolated only if they lie elsewhere."""
    if np.isclose(recording.sampling_rate, features.recorded_rate, rtol=1e-5):
        epochs = cut_epochs(recording, labelled, settings)
        times = epochs.features.times_s
        if len(times) == len(features.times_s) and np.allclose(times, features.times_s, atol=1e-4):
            return epochs
    return _converted(recording, labelled, features, settings)


def epochs_for(
    features: Features, recorded_channels: list[str], recording: Recording, labelled: Labelled
) -> Epochs:
    """Cut a recording with a model's channels, filter and samples, also at another rate.

    A channel that this run leaves out, such as one marked as bad, is flat in the epochs. It is
    used despite its verdict only if the user's `channels` named it.

    Args:
        features: The model's.
        recorded_channels: Those of its calibration epochs. They include any that selection
            dropped, since artifacts are judged on all.
        recording: The new recording.
        labelled: Its flashes.

    Returns:
        Epochs with those of `recorded_channels` that the recording has, in that order.
    """
    recording = with_named(recording, features.preprocessing["channels"])
    flat = flat_channels(features, recording)
    present = among(recorded_channels, [*recording.channels, *flat])
    usable = among(recorded_channels, recording.channels)
    if not usable:
        raise _missing(recording, features.channels)
    found = among(features.channels, present)
    if found != features.channels:
        raise _missing(recording, [name for name in features.channels if name not in found])
    if recording.unit != features.unit:
        raise InputError(
            f"its unit is {recording.unit}, but the model's is {features.unit}. Save it as the "
            "calibration recordings were saved."
        )

    settings = Preprocessing(**features.preprocessing | {"channels": usable})
    epochs = _cut(recording, labelled, features, settings)
    if usable == present:
        return epochs
    epochs = replace(epochs, left_out=flat).with_flat(present)
    order = pick_channels(epochs.features.channels, present)
    in_order = replace(epochs.features, channels=present)
    return replace(epochs, data=epochs.data[:, order], features=in_order)
