"""Cut a new recording into the epochs that a model was trained on."""

from dataclasses import replace

import numpy as np

from p300flow.decoders.model import Model
from p300flow.errors import InputError
from p300flow.recordings.channels import channel_key
from p300flow.recordings.cutting import cut_epochs
from p300flow.recordings.epochs import Epochs, Features
from p300flow.recordings.labels.label import Labelled
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.recordings.recording import Recording
from p300flow.spelling.sampling import interpolation, wanted_times


def _channels(recording: Recording, model: Model) -> list[str]:
    """The model's own, and those that selection dropped, since artifacts are judged on all."""
    spare = recording.left_out.channels if recording.left_out else ()
    present = set(map(channel_key, [*recording.channels, *spare]))
    if missing := [name for name in model.features.channels if channel_key(name) not in present]:
        raise InputError(
            f"it lacks the channel {', '.join(missing)}, which the model needs; it has "
            f"{', '.join(recording.channels)}. Record those, or train on the channels that it has."
        )
    return [name for name in model.training["recorded_channels"] if channel_key(name) in present]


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


def epochs_for(model: Model, recording: Recording, labelled: Labelled) -> Epochs:
    """With the model's channels, filter and samples, also from a recording of another rate."""
    features = model.features
    settings = Preprocessing(**features.preprocessing | {"channels": _channels(recording, model)})
    if recording.unit != features.unit:
        raise InputError(
            f"its unit is {recording.unit}, but the model's is {features.unit}. Save it as the "
            "calibration recordings were saved."
        )
    if np.isclose(recording.sampling_rate, features.recorded_rate, rtol=1e-5):
        epochs = cut_epochs(recording, labelled, settings)
        times = epochs.features.times_s
        if len(times) == len(features.times_s) and np.allclose(times, features.times_s, atol=1e-4):
            return epochs
    return _converted(recording, labelled, features, settings)
