"""The inputs and settings of the jobs that draw plots, and that train and explain networks."""

from collections.abc import Callable
from typing import Any

from p300flow.decoders.catalogue import DECODERS
from p300flow.decoders.networks.record import ARCHITECTURES
from p300flow.decoders.plots.header import PLOTS
from p300flow.files.names import folder_name
from p300flow.study.methods import selects
from p300flow.study.study import Study, Unit, short_hash

Wildcards = Any
Values = dict[str, Any]

_TENSORFLOW_MB = 2000
_ALL_CHANNELS = "all"


class NetworkPlan:
    def __init__(self, study: Study) -> None:
        self.study, self.config, self.unit = study, study.config, study.unit

    def _settings(self, decoder: str) -> Values:
        own = getattr(self.config.decoder_settings, decoder)
        return own.model_dump(mode="json", exclude={"preprocessing", "select_channels"})

    def _drawing(self, decoder: str) -> Values:
        own = self._settings(decoder)
        scale = {key: own[key] for key in ("size", "range_sd", "pixels_per_sd") if key in own}
        kept = {key: own[key] for key in ("repetitions", "reference")}
        return kept | {"scale": scale, "limit_uv": own.get("limit_uv")}

    def _selections(self, unit: Unit, decoder: str) -> list[str]:
        uses = ["calibration", "cv"][: 1 + (unit.protocol == "cv")]
        return [f"{unit.folder}/selection/{u}.json" for u in uses if selects(self.config, decoder)]

    def _plots_name(self, unit: Unit, decoder: str) -> str:
        """Decoders that look at the same plots get the same name, and so share them."""
        drawing, epochs = self._drawing(decoder), self.study.epochs_name(unit, decoder)
        kind = f"{drawing['scale']['size']}px" if decoder in ARCHITECTURES else decoder
        return f"{kind}-{short_hash([drawing, epochs, selects(self.config, decoder)])}"

    def decoders_by_plots(self, unit: Unit) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for decoder in self.config.decoders:
            if DECODERS[decoder].averages:
                groups.setdefault(self._plots_name(unit, decoder), []).append(decoder)
        return groups

    def _viewers(self, wildcards: Wildcards) -> list[str]:
        return self.decoders_by_plots(self.unit(wildcards))[wildcards.plots]

    def _sources(self, unit: Unit, decoder: str) -> Values:
        epochs = self.study.epochs_file(unit, decoder)
        return {"epochs": epochs, "selections": self._selections(unit, decoder)}

    def plot_inputs(self, wildcards: Wildcards) -> Values:
        return self._sources(self.unit(wildcards), self._viewers(wildcards)[0])

    def plot_settings(self, wildcards: Wildcards) -> Values:
        return self._drawing(self._viewers(wildcards)[0])

    def test_epochs(self, wildcards: Wildcards) -> str:
        return self.study.epochs_file(self.unit(wildcards), self._viewers(wildcards)[0], "test")

    def tensors(self, wildcards: Wildcards) -> list[str]:
        unit = self.unit(wildcards)
        return [f"{unit.folder}/plots/{wildcards.plots}/{split}.npy" for split in unit.splits]

    def png_settings(self, wildcards: Wildcards) -> Values:
        names = self.unit(wildcards).names | {"decoders": " ".join(self._viewers(wildcards))}
        return {"which": self.config.plots.pngs, "names": names}

    def training_inputs(self, wildcards: Wildcards) -> Values:
        unit, decoder = self.unit(wildcards), wildcards.decoder
        tensor = f"{unit.folder}/plots/{self._plots_name(unit, decoder)}/train.npy"
        return self._sources(unit, decoder) | {"tensor": tensor}

    def training_settings(self, wildcards: Wildcards) -> Values:
        return {
            "architecture": wildcards.decoder,
            "part": wildcards.part,
            "settings": self._settings(wildcards.decoder),
            "seed": self.config.seed,
            "calibration_characters": self.config.calibration_characters,
            "n_folds": self.config.folds if self.unit(wildcards).protocol == "cv" else None,
        }

    def trained(self, checkpoints: Any, with_files: bool) -> Callable[[Wildcards], Values]:
        """What a decoder takes from `train_network`. Its channels are known once it has plots."""

        def paths(wildcards: Wildcards) -> Values:
            unit, decoder, parts = self.unit(wildcards), wildcards.decoder, [_ALL_CHANNELS]
            if decoder not in ARCHITECTURES:
                return {}
            if ARCHITECTURES[decoder].per_channel:
                own = {key: wildcards[key] for key in unit.names}
                drawn = checkpoints.plots.get(**own, plots=self._plots_name(unit, decoder))
                parts = list(map(folder_name, PLOTS.read_json(drawn.output.header)["channels"]))
            files = {"records": [f"{unit.folder}/networks/{decoder}/{p}.json" for p in parts]}
            if with_files:
                files["networks"] = [f"{unit.folder}/models/{decoder}/networks/{p}" for p in parts]
            return files

        return paths

    @staticmethod
    def with_tensorflow(mem_mb: Callable[..., int]) -> Callable[..., int]:
        def amount(wildcards: Wildcards, input: Any, attempt: int) -> int:
            extra = _TENSORFLOW_MB * DECODERS[wildcards.decoder].network
            return mem_mb(wildcards, input, attempt) + extra

        return amount

    def gpus_to_fit(self, wildcards: Wildcards) -> int:
        """The paper's networks are trained before their `fit` job, which only gathers them."""
        entry = DECODERS[wildcards.decoder]
        return self.config.gpus if entry.network and not entry.averages else 0

    def explained_epochs(self, wildcards: Wildcards) -> Values:
        unit, decoder = self.unit(wildcards), wildcards.decoder
        return {split: [self.study.epochs_file(unit, decoder, split)] for split in unit.splits}

    def explain_settings(self, wildcards: Wildcards) -> Values:
        names = self.unit(wildcards).names | {"decoder": wildcards.decoder}
        return {"characters": self.config.plots.explain, "names": names}

    def outcomes(self) -> list[str]:
        explained = [f"explanations/{n}.json" for n in self.config.decoders if DECODERS[n].network]
        return [
            f"{folder}/{name}"
            for folder, unit in self.study.units.items()
            for name in [
                *(f"plots/{n}/rows.json" for n in self.decoders_by_plots(unit)),
                *explained,
            ]
        ]
