"""A study's plots and large networks: their files, and what they will cost."""

import shutil
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from p300flow.decoders.networks.record import ALL_CHANNELS, ARCHITECTURES
from p300flow.decoders.plots.header import PLOTS
from p300flow.errors import InputError, counted
from p300flow.evaluation.methods import Method, short_hash
from p300flow.evaluation.protocols import PROTOCOLS
from p300flow.files.names import folder_name
from p300flow.recordings.channels import pick_channels
from p300flow.recordings.readers.detect import open_recording
from p300flow.study.decoding import Decoding, Decodings
from p300flow.study.study import Study
from p300flow.study.units import Unit

Wildcards = Any
_MANY_NETWORKS = 100
_MUCH_GB = 1.0
_USUAL_CHANNELS = 8  # as in the paper, and in simulated data
_BYTES_A_WEIGHT = 4


class Networks:
    """What the jobs that draw plots and train the paper's networks are given."""

    def __init__(self, decodings: Decodings) -> None:
        self._decodings = decodings
        self._study = decodings.study

    @staticmethod
    def drawing(decoding: Decoding) -> dict[str, Any]:
        """Return the arguments of `write_calibration_plots` for a decoder of averages."""
        keys = decoding.method.arguments
        return {
            "repetitions": keys["repetitions"],
            "reference": keys["reference"],
            "scale": {
                key: keys[key] for key in ("size", "range_sd", "pixels_per_sd") if key in keys
            },
            "limit_uv": keys.get("limit_uv"),
        }

    def _plots_name(self, decoding: Decoding) -> str:
        """Decoders that look at the same plots get the same name, and so share them."""
        method = decoding.method
        kind = f"{method.arguments['size']}px" if "size" in method.arguments else "hist"
        cut = short_hash(method.preprocessing)
        return f"{kind}-{short_hash([self.drawing(decoding), cut, method.selects_channels])}"

    def tensor(self, decoding: Decoding) -> str:
        return f"{decoding.unit.folder}/plots/{self._plots_name(decoding)}/train.npy"

    def viewers(self, unit: Unit) -> dict[str, list[Decoding]]:
        """Return the decoders that look at each of a unit's plots, by the name of those.

        A tuned decoder draws what each of its candidates needs, and keeps no plots.
        """
        groups: dict[str, list[Decoding]] = {}
        for decoding in self._decodings.of_unit(unit):
            if (
                decoding.method.traits.averages
                and decoding.model
                and not decoding.method.candidates
            ):
                groups.setdefault(self._plots_name(decoding), []).append(decoding)
        return groups

    def viewer(self, wildcards: Wildcards) -> Decoding:
        return self.viewers(self._study.unit(wildcards))[wildcards.plots][0]

    def tensors(self, wildcards: Wildcards) -> list[str]:
        unit = self._study.unit(wildcards)
        return [f"{unit.folder}/plots/{wildcards.plots}/{split}.npy" for split in unit.splits]

    def png_settings(self, wildcards: Wildcards) -> dict[str, Any]:
        unit = self._study.unit(wildcards)
        decoders = " ".join(viewer.decoder for viewer in self.viewers(unit)[wildcards.plots])
        return {
            "which": self._study.config.plots.pngs,
            "names": unit.names | {"decoders": decoders},
        }

    @staticmethod
    def trains_apart(decoding: Decoding) -> bool:
        """Whether its saved model's networks have jobs of their own, which `fit` only gathers."""
        return "architecture" in decoding.method.arguments and not decoding.method.candidates

    def trained(self, wildcards: Wildcards, checkpoints: Any) -> dict[str, list[str]]:
        """Return what `fit` takes from `train_network`. The plots tell which channels there are."""
        decoding = self._decodings.of(wildcards)
        if not self.trains_apart(decoding):
            return {}
        parts = [ALL_CHANNELS]
        if ARCHITECTURES[decoding.method.arguments["architecture"]].per_channel:
            names = {key: wildcards[key] for key in decoding.unit.names}
            drawn = checkpoints.plots.get(**names, plots=self._plots_name(decoding))
            parts = list(map(folder_name, PLOTS.read_json(drawn.output.header)["channels"]))
        records = f"{decoding.unit.folder}/networks/{decoding.decoder}"
        return {
            "records": [f"{records}/{part}.json" for part in parts],
            "networks": [f"{decoding.model_folder}/networks/{part}" for part in parts],
        }

    def outcomes(self, unit: Unit) -> list[str]:
        """Return the files with a unit's rows about its plots and their explanations."""
        paths = [f"{unit.folder}/plots/{name}/rows.json" for name in self.viewers(unit)]
        for decoding in self._decodings.of_unit(unit):
            if decoding.method.traits.network and decoding.model:
                paths.append(f"{unit.folder}/explanations/{decoding.decoder}.json")
        return paths


@cache
def _n_recorded(path: Path, wanted: str) -> int:
    with suppress(InputError, OSError):  # its own job will say what is wrong
        return len(pick_channels(open_recording(path).channels, wanted))
    return _USUAL_CHANNELS


def _n_channels(study: Study, unit: Unit, method: Method) -> int:
    """A data set's first recording stands for all."""
    wanted = method.preprocessing["channels"]
    if isinstance(wanted, list):
        return len(wanted)
    first = next(other for other in study.units.values() if other.dataset == unit.dataset)
    path = first.rows[0].path
    return _n_recorded(path, wanted) if path.exists() else _USUAL_CHANNELS


def _n_folds(study: Study, unit: Unit) -> int:
    """Return about how many models a unit's protocols fit, beside the saved one."""
    folded = [PROTOCOLS[name] for name in study.protocols[unit.folder]]
    folded = [protocol for protocol in folded if not protocol.uses_saved_model]
    return sum(1 if protocol.others else study.config.folds for protocol in folded)


def network_costs(study: Study) -> tuple[int, int, float]:
    """Return how many networks are trained, how many of them are kept, and their gigabytes."""
    trained = kept = weights = 0
    for unit in study.units.values():
        for method in study.methods[unit.dataset].values():
            if "architecture" not in method.arguments:
                continue
            sizes = ARCHITECTURES[method.arguments["architecture"]]
            n_channels = _n_channels(study, unit, method)
            n_planes = 1 if sizes.per_channel else n_channels
            saved = len(method.arguments["repetitions"] or [None]) * n_channels // n_planes
            n_fits = 1 + len(method.candidates) * study.config.folds
            trained += saved * n_fits * (1 + _n_folds(study, unit))
            kept += saved
            weights += saved * sizes.n_parameters(method.arguments["size"], n_planes)
    return trained, kept, weights * _BYTES_A_WEIGHT / 1e9


def announce_network_costs(study: Study) -> None:
    """Say what the networks will cost before any is trained, if that is much."""
    trained, kept, gigabytes = network_costs(study)
    if trained >= _MANY_NETWORKS or gigabytes >= _MUCH_GB:
        free = shutil.disk_usage(".").free / 1e9
        print(
            f"In all, this study trains about {counted(trained, 'network')} and keeps {kept}. They "
            f"take about {gigabytes:.1f} GB of disk, beside their plots, and {free:.0f} GB "
            "are free. For fewer, limit a decoder's `repetitions`, or the `channels` of its "
            "`preprocessing`.",
            file=sys.stderr,
            flush=True,
        )
