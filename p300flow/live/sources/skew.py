"""Some senders stamp their samples by a clock of their own, such as the time of day."""

from collections import deque

from p300flow.arrays import Array

_FOREIGN_S = 5.0  # no sender is so late: stamps that are off by more are on another clock
_MEMORY_S, _SETTLING_S = 10.0, 1.0
_SLEW = 0.001  # a sudden correction would look like a gap


class Skew:
    """Ties such stamps to our clock by the chunk that came fastest. Others pass unchanged."""

    def __init__(self) -> None:
        self._recent: deque[tuple[float, float]] = deque()  # arrival, and the stamp less that
        self._skew_s, self._settled = 0.0, 0.0

    def corrected(self, stamps: Array, now: float, is_fresh: bool) -> Array:
        """`stamps` have come by `now`, and did not wait in a buffer if they are `is_fresh`."""
        if is_fresh:
            since_s = max(0, now - self._recent[-1][0]) if self._recent else 0
            self._recent.append((now, float(stamps[-1]) - now))
            while self._recent[0][0] < now - _MEMORY_S:
                self._recent.popleft()
            fastest = max(skew_s for _, skew_s in self._recent)
            step = (fastest if abs(fastest) > _FOREIGN_S else 0) - self._skew_s
            if abs(step) > _FOREIGN_S:
                self._settled = now + _SETTLING_S
            most = abs(step) if now < self._settled else _SLEW * since_s
            self._skew_s += min(max(step, -most), most)
        return stamps - self._skew_s
