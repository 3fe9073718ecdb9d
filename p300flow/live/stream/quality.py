"""How each channel looks just now, for whoever sits at the bedside."""

from typing import Any

import numpy as np

from p300flow.live.stream.stream import Stream

_SPAN_S = 2.0
_NOISY_UV, _NOISY_TIMES = 100.0, 4.0  # the latter against the median channel


def quality(stream: Stream) -> list[dict[str, Any]]:
    """For each channel its `name`, its `size` (the standard deviation about a straight line
    through its last samples), and the `verdict` good, noisy or flat."""
    samples = stream.samples(max(0, stream.count - round(_SPAN_S * stream.rate)), stream.count)
    samples = samples[~np.isnan(samples).all(axis=1)]
    if len(samples) < 2:
        return []
    samples, times = np.nan_to_num(samples - samples[0]), np.linspace(-1, 1, len(samples))
    sizes = (samples - np.outer(times, times @ samples / (times @ times))).std(axis=0)
    is_flat = np.ptp(samples[-len(samples) // 4 :], axis=0) == 0
    limit = _NOISY_TIMES * np.median(sizes[~is_flat]) if not is_flat.all() else 0
    limit = min(limit, _NOISY_UV) if stream.channels.unit == "uV" else limit
    verdicts = np.where(is_flat, "flat", np.where(sizes > limit, "noisy", "good"))
    return [
        {"name": name, "size": float(f"{size:.2g}"), "verdict": str(verdict)}
        for name, size, verdict in zip(stream.channels.names, sizes, verdicts, strict=True)
    ]
