"""The jobs of the simulated typist."""

from typing import Any

from p300flow.files.storage import sha256
from p300flow.study.sheet import users_path
from p300flow.study.study import Study


class TypingPlan:
    """Inputs and settings, as functions of a job's wildcards."""

    def __init__(self, study: Study) -> None:
        self.study, self.config = study, study.config

    def scores(self, wildcards: Any) -> dict[str, str]:
        """The held-out scores that it draws, and those that its baselines are tuned on."""
        unit = self.study.unit(wildcards)
        folder = f"{unit.folder}/scores/{wildcards.decoder}"
        return {
            "scores": f"{folder}/{unit.protocol}.parquet",
            "out_of_fold": f"{folder}/out_of_fold.parquet",
        }

    def settings(self, wildcards: Any) -> dict[str, Any]:
        """The further arguments of `simulate_typing`."""
        unit, typing = self.study.unit(wildcards), self.config.typing
        assert typing
        path = users_path(typing.phrases, self.study.path.parent) if typing.phrases else None
        return typing.model_dump() | {
            "phrases": path and str(path),
            "checksum": path and sha256(path),
            "names": unit.names | {"decoder": wildcards.decoder, "protocol": unit.protocol},
            "pause_s": self.config.datasets[unit.dataset].pause_s,
            "seed": self.config.seed,
        }

    def outcomes(self) -> list[str]:
        """One for each decoder of flashes and each unit that is no control."""
        units = self.study.units.values() if self.config.typing else ()
        return [
            f"{unit.folder}/typing/{decoder}.json"
            for unit in units
            if not unit.control
            for decoder in self.study.flash_decoders
        ]
