"""One decoder for one unit: what it learns from under each protocol, and where its files lie."""

import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

from p300flow.cautions import Caution, stored_warnings
from p300flow.evaluation.methods import Method, short_hash
from p300flow.evaluation.protocols import PROTOCOLS, scores_name
from p300flow.files.storage import sha256
from p300flow.spelling.calibration import DecisionMethod
from p300flow.spelling.catalogue import DECISIONS
from p300flow.study.pools import cohort_file
from p300flow.study.settings.methods import SELECTION
from p300flow.study.sheet import users_path
from p300flow.study.sources import Sources
from p300flow.study.study import Study
from p300flow.study.units import Unit

Wildcards = Any
FOLDED = [name for name, protocol in PROTOCOLS.items() if not protocol.uses_saved_model]
# The protocol behind each file of out-of-fold scores. None stands for the saved model.
OUT_OF_FOLD = {"out_of_fold": None} | {scores_name(name, "out_of_fold"): name for name in FOLDED}
_FOR_AVERAGES = DecisionMethod("erp_avg", DECISIONS["erp_avg"].rule)
_checksum = cache(sha256)  # every subject's job asks for that of a saved pool


def _cuts(method: Method) -> list[str]:
    """Only a tuned method selects channels by itself. For any other, a job has done that."""
    needed = method.preprocessings if method.candidates else [method.preprocessing]
    return [short_hash(keys) for keys in needed]


def _is_apart(decision: DecisionMethod) -> bool:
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
            "recordings": {
                split: self.sources.split_files(self.unit, split) for split in converted
            },
            "pool_checksums": sorted(map(_checksum, saved_pools)),
        }

    def scoring_settings(self, protocol: str) -> dict[str, Any]:
        """Return the `training_settings` of the job that scores held-out characters."""
        with_folds = not PROTOCOLS[protocol].uses_saved_model
        # Averages are three times as many as flashes, and a user's classifier may be slow.
        with_averages = not self.method.is_users or "erp_avg" in self.study.config.decisions
        return self.training_settings(protocol, with_folds) | {"with_averages": with_averages}

    def _protocol_of(self, use: str) -> str | None:
        return self.curve_protocol if use == "curve" else OUT_OF_FOLD.get(use, use)

    def use_files(self, use: str) -> dict[str, list[str]]:
        """Return the `training_files` of one of `FOLDED` or `OUT_OF_FOLD`, or of the `curve`."""
        return self.training_files(self._protocol_of(use), use)

    def use_settings(self, use: str) -> dict[str, Any]:
        """Return the `training_settings` of the same."""
        settings = self.training_settings(self._protocol_of(use), with_folds=True)
        if use == "curve":
            curve = self.study.config.calibration_curve
            settings |= {"count": None, "curve_counts": curve if isinstance(curve, list) else None}
        return settings | {"is_nested": use in OUT_OF_FOLD}

    def same_folds(self, use: str) -> list[str]:
        """Return the scores of `cv`, if they may serve as these out-of-fold scores."""
        may_serve = use == "out_of_fold" and "cv" in self.protocols and not self.method.candidates
        return [self.scores("cv")] if may_serve else []

    @property
    def decisions(self) -> list[DecisionMethod]:
        """Those that can be made from its scores."""
        if self.method.traits.averages:
            return [_FOR_AVERAGES]
        return list(self.study.decisions[self.unit.dataset].values())

    def named(self, names: Iterable[str]) -> list[DecisionMethod]:
        return [self.study.decisions[self.unit.dataset][name] for name in names]

    def decided(self, apart: str | None) -> list[DecisionMethod]:
        """Return the one decision that is made `apart`, or with None all that share a job."""
        return self.named([apart]) if apart else [d for d in self.decisions if not _is_apart(d)]

    @property
    def learners(self) -> list[str]:
        """The names of the decisions that are stored with its model."""
        return [decision.name for decision in self.decisions if decision.calibrator]

    def decision_file(self, decision: str) -> str:
        return f"{self.model_folder}/{decision}.json"

    @property
    def model_files(self) -> list[str]:
        """The saved model's decoder and decisions."""
        return [*self.model, *map(self.decision_file, self.learners)] if self.model else []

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

    @property
    def _idle(self) -> list[DecisionMethod]:
        """The decision that finds idle stretches for all others, if the study asks for that."""
        is_asked = self.study.config.idle and not self.method.traits.averages
        return self.named(["posterior_stop"]) if is_asked else []

    def _scored_files(self, decisions: list[DecisionMethod]) -> dict[str, list[str]]:
        learners = [decision for decision in decisions if decision.calibrator]
        names = []
        for protocol in self.protocols:
            kinds = ["held_out"]
            if any(decision.name == "erp_avg" for decision in decisions):
                kinds.append("averages")
            is_saved = PROTOCOLS[protocol].uses_saved_model
            kinds += [one.scores for one in learners if one.is_users or not is_saved]
            names += [scores_name(protocol, kind) for kind in dict.fromkeys(kinds)]
        saved = {self.decision_file(decision.name) for decision in learners if self.model}
        scores = list(map(self.scores, names))
        return {"scores": scores, "model": self.model, "decisions": sorted(saved)}

    def deciding_files(self, apart: str | None) -> dict[str, list[str]]:
        """Return the `scores`, the `model` and the saved `decisions` behind those `decided`."""
        return self._scored_files(self.decided(apart) + self._idle)

    def deciding_settings(self, apart: str | None) -> dict[str, Any]:
        config = self.study.config
        decisions = self.decided(apart)
        settings: dict[str, Any] = {
            "names": self.names,
            "protocols": self.protocols,
            "decisions": list(map(asdict, decisions)),
            "idle": next(map(asdict, self._idle), None),
            "pause_s": config.datasets[self.unit.dataset].pause_s,
            "seed": config.seed,
            "with_sessions": self.decisions[0] in decisions,
            "speaks_for_decoder": not apart,
        }
        if apart:
            return settings
        settings |= {"model_folder": self.model_folder, "kept": self.learners}
        settings["has_flash_scores"] = not self.method.traits.averages
        return settings | stored_warnings(self.left_out())

    def typing_files(self) -> dict[str, list[str]]:
        files = self._scored_files(self.named(["posterior_stop"]))
        baselines = [self.scores(scores_name(name, "out_of_fold")) for name in self.protocols]
        files["scores"] = list(dict.fromkeys(files["scores"] + baselines))
        return files | {"epochs": [] if self.model else self.epochs("test")}

    def typing_settings(self) -> dict[str, Any]:
        config = self.study.config
        assert config.typing
        typing = config.typing.model_dump()
        if config.typing.phrases:
            typing["phrases"] = str(users_path(config.typing.phrases, self.study.path.parent))
        typing |= {"pause_s": config.datasets[self.unit.dataset].pause_s, "seed": config.seed}
        return {
            "names": self.names,
            "protocols": self.protocols,
            "posterior": asdict(self.named(["posterior_stop"])[0]),
            "typing": typing,
            "checksum": typing["phrases"] and _checksum(typing["phrases"]),
        }

    @property
    def decision_outcomes(self) -> list[str]:
        """The files with the rows of its decisions."""
        stem = f"{self.unit.folder}/decisions/{self.decoder}"
        apart = [f"{stem}/{one.name}.json" for one in self.decisions if _is_apart(one)]
        return [f"{stem}.json", *apart]


class Decodings:
    """Every decoder for every unit of a study."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.sources = Sources(study)

    def of(self, wildcards: Wildcards) -> Decoding:
        """Return the one that a job's wildcards name."""
        return Decoding(self.study, self.sources, self.study.unit(wildcards), wildcards.decoder)

    def selector(self, wildcards: Wildcards) -> Decoding:
        """Return the unit's channel selection, which needs the same files as a decoder."""
        return Decoding(self.study, self.sources, self.study.unit(wildcards), SELECTION)

    def of_unit(self, unit: Unit) -> list[Decoding]:
        return [Decoding(self.study, self.sources, unit, name) for name in self.study.decoders]

    def _all(self) -> list[Decoding]:
        return [decoding for unit in self.study.units.values() for decoding in self.of_unit(unit)]

    def modules(self) -> list[str]:
        """Return those of the decoders, and of the readers of each data set's first unit."""
        firsts = {unit.dataset: unit for unit in reversed(self.study.units.values())}
        names = set()
        for unit in firsts.values():
            names.update(self.sources.readers(unit, unit.splits[0]))
            names.update(one.method.estimator.partition(":")[0] for one in self.of_unit(unit))
        return sorted(names)

    def calibration_jobs(self) -> dict[str, list[DecisionMethod]]:
        """Return the decisions that learn, by the name of the rule that calibrates them."""
        jobs: dict[str, list[DecisionMethod]] = {}
        for name, decision in sorted(next(iter(self.study.decisions.values()), {}).items()):
            if decision.is_users:
                jobs[f"calibrate_{name}"] = [decision]
            elif _is_apart(decision):
                jobs[f"solve_{name}"] = [decision]
            elif decision.calibrator:
                jobs.setdefault("calibrate", []).append(decision)
        return jobs

    def outcomes(self, unit: Unit) -> list[list[str]]:
        """Return a unit's files of rows: those of decisions, of typing, and all others."""
        config = self.study.config
        decodings = self.of_unit(unit)
        of_flashes = [one for one in decodings if not one.method.traits.averages]
        decided = [path for decoding in decodings for path in decoding.decision_outcomes]
        typed = []
        if config.typing and not unit.control:
            typed = [f"{unit.folder}/typing/{one.decoder}.json" for one in of_flashes]
        others = []
        if self.study.selects and "train" in unit.splits:
            others.append("selection/rows.json")
        if config.calibration_curve and decodings[0].curve_protocol:
            others += [f"calibration_curves/{one.decoder}.json" for one in of_flashes]
        if not unit.control:
            others.append("check.json")
        return [decided, typed, [f"{unit.folder}/{name}" for name in others]]

    def programs(self) -> list[str]:
        """Return the mixed-integer programs that the config asks to export."""
        paths = []
        for name, decision in self.study.config.all_decisions.items():
            ending = getattr(decision.settings, "export", None)
            if not ending:
                continue
            for one in self._all():
                if one.model and not one.method.traits.averages:
                    paths.append(f"{one.unit.folder}/programs/{one.decoder}/{name}.{ending}")
        return paths

    def models_among(self, words: Iterable[str]) -> dict[str, list[str]]:
        """Return the files of each model whose folder is one of these words of a command."""
        folders = {os.path.relpath(word): word for word in words if "/models/" in word}
        if not folders:
            return {}
        return {
            folders[decoding.model_folder]: decoding.model_files
            for decoding in self._all()
            if decoding.model and decoding.model_folder in folders
        }
