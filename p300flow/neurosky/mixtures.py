"""The names of signals and features, and Rusanu's fifty mixtures of them."""

from collections.abc import Sequence

# The paper gives no edges. Gamma ends under the mains frequencies.
BANDS_HZ = {
    "delta": (0.5, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 45.0),
}
IN_TIME = ("raw", *BANDS_HZ)
IN_FREQUENCY = tuple(f"{name}_fft" for name in IN_TIME)
SIGNALS = (*IN_TIME, *IN_FREQUENCY)

_FOUR = ("median", "rms", "std", "kurtosis")
_SEVEN = (*_FOUR, "mode", "sum", "skewness")
_TEN = ("mean", *_SEVEN, "max", "range")
STATISTICS = (*_TEN, "variance", "min")
SPECTRAL = ("psd", "centroid", "log_energy")
FEATURES = (*STATISTICS, *SPECTRAL)

# The paper names these ten groups of signals, and the first four of features.
_SIGNAL_GROUPS = {
    "all": SIGNALS,
    "time": IN_TIME,
    "fft": IN_FREQUENCY,
    "raw": ("raw",),
    "raw_beta_gamma": ("raw", "beta", "gamma"),
    "raw_delta_theta": ("raw", "delta", "theta"),
    "raw_alpha_beta_gamma": ("raw", "alpha", "beta", "gamma"),
    "raw_delta_theta_alpha": ("raw", "delta", "theta", "alpha"),
    "raw_delta_theta_gamma": ("raw", "delta", "theta", "gamma"),
    "raw_delta_theta_fft": ("raw_fft", "delta_fft", "theta_fft"),
}
_FEATURE_GROUPS = {
    "four": _FOUR,
    "five": ("mean", *_FOUR),
    "seven": _SEVEN,
    "ten": _TEN,
    "all": FEATURES,
}
FIFTY = {
    f"{signal_group}-{feature_group}": {"signals": list(signals), "features": list(features)}
    for signal_group, signals in _SIGNAL_GROUPS.items()
    for feature_group, features in _FEATURE_GROUPS.items()
}


def columns_of(signals: Sequence[str], features: Sequence[str]) -> list[str]:
    """A spectral feature is the same for a signal and for its FFT, and stands once."""
    names = [
        f"{feature}_{signal.removesuffix('_fft') if feature in SPECTRAL else signal}"
        for feature in features
        for signal in signals
    ]
    return list(dict.fromkeys(names))
