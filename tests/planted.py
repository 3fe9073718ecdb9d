"""Simulated epochs of white noise, with a response planted in chosen channels."""

import numpy as np
from builders import STANDARD, make_schedule

from p300flow.recordings.epochs import Epochs, Features


def planted(heights, n_characters=10, repetitions=6, rate=30.0, window_s=0.7, seed=0):
    """`heights` gives each channel's response at 0.3 s, in standard deviations of its noise."""
    rng = np.random.default_rng(seed)
    schedule = make_schedule(STANDARD, rng.integers(36, size=n_characters), repetitions, seed)
    times = np.arange(round(window_s * rate)) / rate
    response = np.outer(heights, np.exp(-0.5 * ((times - 0.3) / 0.06) ** 2))
    targets = schedule.flashes["target"]
    data = rng.normal(size=(len(targets), *response.shape)) + targets[:, None, None] * response
    names = [f"E{place}" for place in range(len(heights))]
    features = Features(names, times.tolist(), rate, rate, "uV", {})
    return Epochs(data.astype(np.float32), schedule, features, [], [])
