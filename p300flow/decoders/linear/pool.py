"""A pool: for each subject, a few numbers that sum up their calibration data."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.files.storage import Format, atomic
from p300flow.paradigm.schedule import Schedule
from p300flow.recordings.channels import channel_key
from p300flow.recordings.epochs import Features

POOL = Format("pool", 2)


@dataclass(frozen=True)
class Pool:
    """The summaries of some subjects' calibration, on one set of channels and times.

    Attributes:
        weights: (members, channels, times): each member's own decoder, after aligning.
        members: The `dataset`, `subject`, `condition` and some `fingerprints` of each.
        shuffled: As `weights`, but learnt from shuffled labels. Version 1 has none.
    """

    weights: Array
    members: list[dict[str, Any]]
    features: Features
    shuffled: Array | None = None

    def _changed(self, change: Callable[[Array], Array], **others: Any) -> "Pool":
        shuffled = None if self.shuffled is None else change(self.shuffled)
        return replace(self, weights=change(self.weights), shuffled=shuffled, **others)

    def like(self, features: Features, who: str) -> "Pool":
        """This pool on the channels of `features`, those of `who`, if the two mostly match."""
        own, owner = self.features, self.members[0]["subject"]
        keys = [{*map(channel_key, side.channels)} for side in (own, features)]
        if 2 * len(keys[0] & keys[1]) <= max(map(len, keys)):
            odd = [
                n for n in own.channels + features.channels if channel_key(n) in keys[0] ^ keys[1]
            ]
            raise InputError(
                f"{who} and the pool's subject {owner} have different channels: only one has "
                f"{', '.join(odd)}. List the shared ones as `channels` under `preprocessing`."
            )
        # Rates such as 250 and 256 Hz give nearly the same times, which is near enough.
        slack = 0.5 / features.sampling_rate
        if len(own.times_s) != len(features.times_s) or not np.allclose(
            own.times_s, features.times_s, atol=slack
        ):
            raise InputError(
                f"the epochs of {who} and of the pool's subject {owner} have different times. "
                "Give both the same `window_s` and the same rate after decimation."
            )
        return self.only(features)

    def only(self, features: Features) -> "Pool":
        """On the channels of `features`, in their order. One that it lacks has no weight."""
        new, old = ([*map(channel_key, side.channels)] for side in (features, self.features))
        picks = np.equal.outer(new, old)
        return self._changed(lambda weights: picks @ weights, features=features)

    def without(self, names: dict[str, str], fingerprints: Array) -> "Pool":
        """Leave out one subject in all conditions, and whoever has any of these flashes."""
        own = set(fingerprints.tolist())
        kept = [
            place
            for place, member in enumerate(self.members)
            if own.isdisjoint(member["fingerprints"])
            and not (names and all(member[key] == names[key] for key in ("dataset", "subject")))
        ]
        if not kept:
            raise InputError(
                "the pool holds no other subject. Add subjects to the data set, or give a saved "
                "pool as `pool` in the settings of `pooled`."
            )
        return self._changed(lambda own: own[kept], members=[self.members[place] for place in kept])

    def refuse_flashes(self, scored: Schedule) -> None:
        """Raise an InputError if a member has learnt from flashes that are to be scored."""
        prints = scored.flashes["fingerprint"]
        for member in self.members:
            shared = np.isin(prints, member["fingerprints"])
            if shared.any():
                character = scored.characters[scored.rows[shared][0]]
                name = "{dataset}/{subject}/{condition}".format_map(member)
                raise InputError(
                    f"character {character.number_in_file} of {character.file} is a test "
                    f"character, but {name} calibrates on the same recorded flashes, so `pooled` "
                    "would learn from the test. Remove that train row from its sheet, or use a "
                    "pool without it."
                )


def join_pools(pools: Sequence[Pool]) -> Pool:
    """All members, on all the channels that any of them has."""
    names: dict[str, str] = {}
    for pool in pools:
        pool.like(pools[0].features, f"subject {pools[0].members[0]['subject']}")
        names |= {key: n for n in pool.features.channels if (key := channel_key(n)) not in names}
    features = replace(pools[0].features, channels=list(names.values()))
    parts = [pool.only(features) for pool in pools]
    members = [member for part in parts for member in part.members]
    known = [part.shuffled for part in parts if part.shuffled is not None]
    shuffled = np.concatenate(known) if len(known) == len(parts) else None
    return Pool(np.concatenate([part.weights for part in parts]), members, features, shuffled)


def write_pool(path: str | Path, pool: Pool) -> None:
    """As an NPZ file with no pickle in it."""
    more: dict[str, Any] = {} if pool.shuffled is None else {"shuffled": pool.shuffled}
    header = POOL.dumps(asdict(pool.features) | {"members": pool.members})
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(file, header=header, weights=pool.weights, **more)


def read_pool(path: str | Path) -> Pool:
    """Open what `write_pool` wrote, with this release or an earlier one."""
    with POOL.opening(path), open(path, "rb") as file, np.load(file, allow_pickle=False) as arrays:
        header = POOL.loads(str(arrays["header"]), path)
        features = Features.from_json(header)
        return Pool(arrays["weights"], header["members"], features, arrays.get("shuffled"))
