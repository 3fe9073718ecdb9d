"""Memory and time for a job. Both follow the size of its input, and double on each retry."""

import math
import os
from collections.abc import Callable, Iterable
from typing import Any


def size_mb(input: Iterable[str]) -> float:
    """In a dry run, and when a group is submitted, some inputs do not exist yet."""
    return sum(map(os.path.getsize, filter(os.path.exists, input))) / 1e6


def scaled(base: float, for_each_mb: float) -> Callable[..., int]:
    def amount(wildcards: Any, input: Any, attempt: int) -> int:
        return math.ceil(2 ** (attempt - 1) * (base + for_each_mb * size_mb(input)))

    return amount
