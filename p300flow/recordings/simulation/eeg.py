"""Simulated EEG: background activity, and the response to a flash. All values are microvolts."""

import numpy as np

from p300flow.arrays import Array

# Seen from above, with the nose up and the ears at -1 and 1.
POSITIONS = {
    "Fz": (0.0, 0.4),
    "Cz": (0.0, 0.0),
    "P3": (-0.35, -0.45),
    "Pz": (0.0, -0.4),
    "P4": (0.35, -0.45),
    "PO7": (-0.47, -0.65),
    "Oz": (0.0, -0.8),
    "PO8": (0.47, -0.65),
}
_N_SOURCES = 24
_BLINKS_A_SECOND = 0.15


def _spread(centre: Array | tuple[float, float], width: float) -> Array:
    """How strongly a source at `centre` shows in each channel."""
    distances = np.linalg.norm(np.array(list(POSITIONS.values())) - centre, axis=1)
    return np.asarray(np.exp(-0.5 * (distances / width) ** 2))


def bump(times_s: Array, peak_s: float, width_s: float) -> Array:
    return np.exp(-0.5 * ((times_s - peak_s) / width_s) ** 2)


def _noise(rng: np.random.Generator, spectrum: Array, n_samples: int, count: int) -> Array:
    """(samples, count) of unit variance with this amplitude spectrum."""
    white = np.fft.rfft(rng.standard_normal((n_samples, count)), axis=0)
    coloured = np.fft.irfft(white * spectrum[:, None], n_samples, axis=0)
    return np.asarray(coloured / coloured.std(axis=0))


class Head:
    """One simulated subject, whose sources and latencies stay the same from run to run."""

    def __init__(self, rng: np.random.Generator) -> None:
        mixing = np.array([_spread(at, 0.45) for at in rng.uniform(-1, 1, (_N_SOURCES, 2))])
        self._mixing = mixing / np.linalg.norm(mixing, axis=0)
        self._alpha_hz = rng.uniform(9, 11)
        self._p300_s = rng.uniform(0.32, 0.4)

    def background(self, rng: np.random.Generator, n_samples: int, rate: float) -> Array:
        """(samples, channels): 1/f sources, waxing alpha, blinks, mains hum and sensor noise."""
        hertz, times = np.fft.rfftfreq(n_samples, 1 / rate), np.arange(n_samples) / rate
        pink = (hertz > 0.1) / np.maximum(hertz, 0.5) ** 0.6
        eeg = 10 * _noise(rng, pink, n_samples, _N_SOURCES) @ self._mixing
        eeg += 2.5 * _noise(rng, pink, n_samples, len(POSITIONS))
        eeg += (
            6
            * _noise(rng, bump(hertz, self._alpha_hz, 0.7), n_samples, 1)
            * _spread((0, -0.8), 0.5)
        )
        for at in rng.uniform(0, times[-1], rng.poisson(_BLINKS_A_SECOND * times[-1])):
            near = slice(max(0, int((at - 0.4) * rate)), int((at + 0.4) * rate))
            eeg[near] += 120 * bump(times[near], at, 0.07)[:, None] * _spread((0, 1), 0.45)
        eeg += 2 * np.sin(2 * np.pi * 50 * times)[:, None]
        return np.asarray(eeg + rng.standard_normal(eeg.shape))

    @staticmethod
    def visual_response(times_s: Array) -> Array:
        """(times, channels): what every flash evokes."""
        return np.outer(
            bump(times_s, 0.1, 0.02) - bump(times_s, 0.17, 0.03), _spread((0, -0.8), 0.4)
        )

    def target_response(self, times_s: Array) -> Array:
        """(times, channels): an occipital N200 and a parietal P300 of height 1."""
        n200 = np.outer(bump(times_s, 0.21, 0.03), _spread((0, -0.85), 0.4))
        return np.outer(bump(times_s, self._p300_s, 0.07), _spread((0, -0.3), 0.4)) - 0.6 * n200
