"""What a job asks a scheduler for: memory, time and company."""

import math
import os
from collections.abc import Callable, Iterable
from typing import Any

from p300flow.decoders.catalogue import DECODERS

# Each script's group. Channel selection, pools and networks lie between the groups.
GROUPED = {
    script: group
    for group, scripts in {
        "read": "simulate epoch check pool_summary",
        "decode": "fit score cross_validate out_of_fold calibrate decide",
        "windows": "blink_simulate blink_windows blink_features blink_export",
    }.items()
    for script in scripts.split()
}


def size_mb(input: Iterable[str]) -> float:
    """In a dry run, and when a group is submitted, some inputs do not exist yet."""
    return sum(map(os.path.getsize, filter(os.path.exists, input))) / 1e6


def scaled(base: float, for_each_mb: float) -> Callable[..., int]:
    """A resource that follows the size of the job's input, and doubles on each retry."""

    def amount(wildcards: Any, input: Any, attempt: int) -> int:
        return math.ceil(2 ** (attempt - 1) * (base + for_each_mb * size_mb(input)))

    return amount


def group_of(script: str, wildcards: Any) -> str | None:
    """On a cluster, the short jobs of one subject wait in the queue once, and then take turns."""
    decoder = DECODERS.get(wildcards.get("decoder"))
    if decoder and (decoder.network or decoder.averages):
        return None
    return "-".join([GROUPED[script], wildcards.dataset, wildcards.subject, wildcards.condition])
