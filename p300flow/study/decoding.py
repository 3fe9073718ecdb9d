"""One decoder for one unit: what it learns from under each protocol, and where its files lie."""

from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

from p300flow.cautions import Caution
from p300flow.evaluation.methods import Method, short_hash
from p300flow.evaluation.protocols import PROTOCOLS, scores_name
from p300flow.files.names import folder_name
from p300flow.files.storage import sha256
from p300flow.spelling.calibration import DecisionMethod
from p300flow.spelling.catalogue import DECISIONS
from p300flow.study.settings.methods import SELECTION
from p300flow.study.sources import Sources
from p300flow.study.study import POOLS, Group, Study
from p300flow.study.units import Unit

_FOR_AVERAGES = DecisionMethod("erp_avg", DECISIONS["erp_avg"].rule)
_checksum = cache(sha256)  # every subject's job asks for that of a saved pool


def cohort_file(group: Group, cut: str) -> str:
    """Return the path of a group's train rows under one cut."""
    dataset, condition = group
    suffix = "" if condition is None else f"+{folder_name(condition)}"
    return f"{POOLS}/{folder_name(dataset)}/{cut}{suffix}.npz"


def _cuts(method: Method) -> list[str]:
    """Only a tuned method selects channels by itself. For any other, a job has done that."""
    needed = method.preprocessings if method.candidates else [method.preprocessing]
    return [short_hash(keys) for keys in needed]


def is_decided_apart(decision: DecisionMethod) -> bool:
    """Whether it has jobs of its own: a solver may take minutes, and a user's rule may fail."""
    return decision.is_users or bool(decision.arguments.get("solver"))


@dataclass(frozen=True)
class Decoding:
    """In its methods, a `protocol` of None stands for the training of the saved model."""

    study: Study
    sources: Sources
    unit: Unit
    decoder: str

    @property
    def method(self) -> Method:
        return self.study.methods[self.unit.dataset][self.decoder]

    @property
    def names(self) -> dict[str, str]:
        """The columns with which its rows begin."""
        return self.unit.names | {"decoder": self.decoder}

    @property
    def protocols(self) -> list[str]:
        return self.study.protocols[self.unit.folder]

    @property
    def curve_protocol(self) -> str | None:
        """The first protocol that trains on the subject. The calibration curve follows it."""
        return next((name for name in self.protocols if not PROTOCOLS[name].others), None)

    @property
    def model_folder(self) -> str:
        return f"{self.unit.folder}/models/{self.decoder}"

    @property
    def model(self) -> list[str]:
        """The saved model's file, or nothing for a subject with no train rows."""
        return [f"{self.model_folder}/decoder.npz"] if "train" in self.unit.splits else []

    def epochs(self, split: str) -> list[str]:
        """Return the files of one split, under each cut that the method needs."""
        if split not in self.unit.splits:
            return []
        return [self.unit.epochs_file(cut, split) for cut in _cuts(self.method)]

    def scores(self, name: str) -> str:
        return f"{self.unit.folder}/scores/{self.decoder}/{name}.parquet"

    def method_under(self, protocol: str | None) -> Method:
        """Return the method with the settings of the data set that the protocol trains on."""
        return self.study.methods[str(self.study.training_set(self.unit, protocol))][self.decoder]

    def _splits(self, protocol: str | None) -> list[str]:
        return PROTOCOLS[protocol].reads(self.unit.splits) if protocol else ["train"]

    def training_files(self, protocol: str | None, use: str | None = None) -> dict[str, list[str]]:
        """Return the files from which `Subject.of_files` and `Trainer.of_job` are made.

        Args:
            use: The name of the channel selection that serves these trainings.
        """
        method = self.method_under(protocol)
        files = {split: self.epochs(split) for split in self._splits(protocol)}
        cohort = self.study.cohort_of(self.unit, protocol) if protocol else None
        if cohort:
            files["cohorts"] = [cohort_file(cohort, cut) for cut in _cuts(method)]
        pools = dict.fromkeys(variant.pool for variant in method.variants)
        files["pools"] = [str(path) for path in pools if path in self.study.pools]
        if use and method.selects_channels and self.decoder != SELECTION:
            files["selection"] = [f"{self.unit.folder}/selection/{use}.json"]
        return files

    def training_settings(self, protocol: str | None, with_folds: bool) -> dict[str, Any]:
        """Return the settings for the same two, as plain JSON.

        Args:
            with_folds: Whether the job makes folds, and so depends on their number.
        """
        config = self.study.config
        method = self.method_under(protocol)
        converted = self._splits(protocol) if protocol and PROTOCOLS[protocol].converts else []
        if protocol and len(self.unit.sessions) > 1 and "test" in self._splits(protocol):
            converted = self._splits(protocol)  # another day may have another amplifier
        saved_pools = {variant.pool for variant in method.variants} - {None, *self.study.pools}
        return {
            "method": asdict(method),
            "protocol": protocol,
            "names": self.unit.names,
            "record": {"seed": config.seed, "reading": self.sources.readings[self.unit.dataset]},
            "count": config.calibration_characters,
            "n_folds": config.folds if with_folds else None,
            "is_shuffled": self.study.is_shuffled(self.unit),
            "recordings": {split: self.sources.split_files(self.unit, split) for split in converted},
            "pool_checksums": sorted(map(_checksum, saved_pools)),
        }

    @property
    def decisions(self) -> list[DecisionMethod]:
        """Those that can be made from its scores."""
        if self.method.traits.averages:
            return [_FOR_AVERAGES]
        return list(self.study.decisions[self.unit.dataset].values())

    def decision_file(self, decision: str) -> str:
        return f"{self.model_folder}/{decision}.json"

    @property
    def model_files(self) -> list[str]:
        """The saved model's decoder and decisions."""
        learners = [decision.name for decision in self.decisions if decision.calibrator]
        return [*self.model, *map(self.decision_file, learners)] if self.model else []

    def left_out(self) -> list[Caution]:
        """Return why a decoder of averages lacks some of what the study asks for."""
        config = self.study.config
        needy = [name for name in config.decisions if name != "erp_avg"]
        if config.calibration_curve:
            needy.append("the calibration curve")
        if not (needy and self.method.traits.averages):
            return []
        text = (
            f"{self.decoder} scores averages and no single flash, so it decides by erp_avg. Left "
            f"out for that reason: {', '.join(needy)}"
        )
        return [Caution("method_left_out", text)]

    def deciding_files(self, decisions: list[DecisionMethod]) -> dict[str, list[str]]:
        """Return what these decisions are made from: `scores`, `model` and saved `decisions`."""
        learners = [decision for decision in decisions if decision.calibrator]
        names = []
        for protocol in self.protocols:
            kinds = ["held_out"]
            if any(decision.name == "erp_avg" for decision in decisions):
                kinds.append("averages")
            is_saved = PROTOCOLS[protocol].uses_saved_model
            kinds += [one.scores for one in learners if one.is_users or not is_saved]
            names += [scores_name(protocol, kind) for kind in dict.fromkeys(kinds)]
        saved = [self.decision_file(decision.name) for decision in learners if self.model]
        return {"scores": list(map(self.scores, names)), "model": self.model, "decisions": saved}
