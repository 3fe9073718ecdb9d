"""What a study's large networks will cost, said before any is trained."""

import shutil
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from p300flow.decoders.networks.record import ARCHITECTURES
from p300flow.errors import InputError, counted
from p300flow.recordings.channels import pick_channels
from p300flow.study.study import Study, Unit

_MANY, _MUCH_GB = 100, 1.0
_USUAL_CHANNELS = 8  # as in the paper, and in simulated data
_BYTES_A_WEIGHT = 4


@cache
def _n_recorded(path: Path, wanted: str) -> int:
    from p300flow.recordings.readers.detect import open_recording

    with suppress(InputError, OSError):  # not there yet, or its own job will say what is wrong
        return len(pick_channels(open_recording(path).channels, wanted))
    return _USUAL_CHANNELS


def _n_channels(study: Study, unit: Unit, decoder: str) -> int:
    """A data set's first recording stands for all."""
    wanted = study.preprocessing(unit, decoder)["channels"]
    if isinstance(wanted, list):
        return len(wanted)
    first = next(other for other in study.units.values() if other.dataset == unit.dataset)
    path = first.rows[0].path
    return _n_recorded(path, wanted) if path.exists() else _USUAL_CHANNELS


def network_costs(study: Study) -> tuple[int, int, float]:
    """How many networks are trained, how many of them are kept, and their gigabytes."""
    trained = kept = weights = 0
    for decoder in ARCHITECTURES.keys() & study.config.decoders:
        sizes, own = ARCHITECTURES[decoder], getattr(study.config.decoder_settings, decoder)
        for unit in study.units.values():
            n_channels = _n_channels(study, unit, decoder)
            n_planes = 1 if sizes.per_channel else n_channels
            saved = len(own.repetitions or [None]) * n_channels // n_planes
            trained += saved * (1 + study.config.folds * (unit.protocol == "cv"))
            kept += saved
            weights += saved * sizes.n_parameters(own.size, n_planes)
    return trained, kept, weights * _BYTES_A_WEIGHT / 1e9


def announce_network_costs(study: Study) -> None:
    trained, kept, gigabytes = network_costs(study)
    if trained >= _MANY or gigabytes >= _MUCH_GB:
        free = shutil.disk_usage(".").free / 1e9
        print(
            f"In all, this study trains about {counted(trained, 'network')} and keeps {kept}. They "
            f"take about {gigabytes:.1f} GB of disk, beside their plots, and {free:.0f} GB "
            "are free. For fewer, limit a decoder's `repetitions`, or the `channels` of its "
            "`preprocessing`.",
            file=sys.stderr,
            flush=True,
        )
