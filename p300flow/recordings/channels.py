"""Choosing channels by name."""

import re
from collections.abc import Iterable, Sequence

from p300flow.errors import InputError

# With the older names T3 to T6 for T7, T8, P7 and P8.
_TEN_TWENTY = "fp1 fp2 f7 f3 fz f4 f8 t7 c3 cz c4 t8 p7 p3 pz p4 p8 o1 o2 t3 t4 t5 t6"
_PREFIX = re.compile(r"^eeg[ ._](?=[a-z]{1,3}(z|\d\d?)$)")


def channel_key(name: str) -> str:
    """Names match in any letter case, without the dots that pad them in some files, and without
    the `EEG.` that some programs put before an electrode."""
    return _PREFIX.sub("", name.strip().rstrip(".").casefold())


def is_ten_twenty(name: str) -> bool:
    """One of the 19 electrodes of the 10-20 system."""
    return channel_key(name) in _TEN_TWENTY.split()


def among(names: Iterable[str], available: Iterable[str]) -> list[str]:
    """Return those of `names` that are `available` under any spelling."""
    keys = set(map(channel_key, available))
    return [name for name in names if channel_key(name) in keys]


def pick_channels(available: Sequence[str], wanted: str | Sequence[str]) -> list[int]:
    """The places in `available` of `all`, of the `10-20` system, or of a list of names."""
    keys = [channel_key(name) for name in available]
    if wanted == "all":
        return list(range(len(keys)))
    if wanted == "10-20":
        picks = [place for place, key in enumerate(keys) if is_ten_twenty(key)]
        missing = [] if picks else ["of the 10-20 system"]
    else:
        picks = [keys.index(channel_key(name)) for name in wanted if channel_key(name) in keys]
        missing = [name for name in wanted if channel_key(name) not in keys]
    if missing:
        raise InputError(
            f"it has no channel {', '.join(missing)}. Choose `channels` from: "
            f"{', '.join(available)}."
        )
    return picks
