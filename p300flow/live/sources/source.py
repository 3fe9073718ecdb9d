"""What every source of EEG and markers gives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

from p300flow.arrays import Array

CELLS, CHARACTER = "cells", "character"  # sources of markers that the readers of files know
LONGEST_PULL_S = 1.0


@dataclass(frozen=True)
class Description:
    """A stream of samples.

    Attributes:
        kinds, units: Of each channel, and empty if not stated.
        left_out: The channels that a replayed run leaves out. They are sent as zeros.
    """

    name: str
    rate: float
    channels: tuple[str, ...]
    kinds: tuple[str, ...]
    units: tuple[str, ...]
    simulated: bool = False
    left_out: tuple[str, ...] = ()


@dataclass(frozen=True)
class Marker:
    """`stamp` is on the clock of the samples' stamps. `flash` is for whoever made the marker."""

    source: str
    name: str
    stamp: float
    flash: Any = None


@dataclass(frozen=True)
class Arrival:
    """What came since the last pull.

    Attributes:
        samples: (samples, channels), of at most LONGEST_PULL_S.
        stamps: (samples,) in seconds, raw but for the offset between clocks.
        overflowed: The buffer was full, so that any gap here is due to this computer.
    """

    samples: Array
    stamps: Array
    markers: list[Marker] = field(default_factory=list)
    overflowed: bool = False


class Source(ABC):
    """Samples and markers, as they come.

    Attributes:
        speed: The seconds that its clock runs in one real second; 0 for as fast as it can.
        patience_s: After so many real seconds without a sample, its sender counts as dead.
        fault: Why it cannot deliver for now, or "".
    """

    description: Description
    speed: float = 1.0
    patience_s: float = 1.0
    fault: str = ""

    @abstractmethod
    def pull(self, timeout_s: float) -> Arrival | None:
        """Wait at most `timeout_s` for anything new. None is the end of the source."""

    @abstractmethod
    def now(self) -> float:
        """The present on the clock of the stamps. Any thread may ask."""
