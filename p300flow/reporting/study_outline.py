"""The inputs and settings of the report's jobs, as functions of their wildcards."""

from pathlib import Path
from typing import Any

from p300flow.decoders.catalogue import DECODERS
from p300flow.decoders.description import describe
from p300flow.files.storage import sha256
from p300flow.neurosky.settings import BlinkKeys
from p300flow.spelling.catalogue import DECISIONS
from p300flow.study.blinks import BLINK_UNIT
from p300flow.study.settings.report import ReportKeys
from p300flow.study.sheet import find_file
from p300flow.study.study import Unit
from p300flow.workflow.plan.blinks import BlinkPlan
from p300flow.workflow.plan.changes import fingerprint
from p300flow.workflow.plan.speller import Plan

Wildcards = Any
Values = dict[str, Any]

_REPORTING = Path(__file__).parents[2] / "reporting"
_PAGE_FILES = sorted([*_REPORTING.glob("page/page.*"), *_REPORTING.glob("papers/*.tsv")])
PICTURES = "/figures.json"


def _only_given_preprocessing(filled: Any, given: Any) -> Any:
    """A decoder's own preprocessing holds unless a key is given, so those stay unfilled."""
    if not isinstance(filled, dict):
        return filled
    given = given if isinstance(given, dict) else {}
    return {
        key: given[key]
        if key == "preprocessing" and key in given
        else _only_given_preprocessing(value, given.get(key))
        for key, value in filled.items()
        if key != "preprocessing" or key in given
    }


def _source(unit: Unit) -> tuple[str, ...]:
    """A control keeps the rows of the unit that it is made from, with their condition."""
    return unit.dataset, unit.subject, unit.rows[0].condition


class ReportPlan:
    def __init__(self, plan: Plan, blinks: BlinkPlan) -> None:
        self.study, self.config, self.blinks = plan.study, plan.config, blinks
        self._plan = plan
        self._outcomes: dict[str, list[str]] = {}
        for path in plan.outcomes():
            self._outcomes.setdefault("/".join(path.split("/")[:4]), []).append(path)
        self._families: dict[tuple[str, ...], list[Unit]] = {}
        for unit in self.study.units.values():
            self._families.setdefault(_source(unit), []).append(unit)

    def _family(self, unit: Unit) -> list[Unit]:
        """A recorded unit, and then its controls."""
        return self._families[_source(unit)]

    def _decoders(self, unit: Unit) -> list[Values]:
        return [
            {
                "decoder": decoder,
                "epochs": [self.study.epochs_file(unit, decoder)],
                "model": f"{unit.folder}/models/{decoder}/decoder.npz",
                "scores": f"{unit.folder}/scores/{decoder}/calibration.parquet",
            }
            for decoder in self.config.decoders
        ]

    def _plots(self, unit: Unit) -> dict[str, list[str]]:
        viewers = self._plan.networks.decoders_by_plots(unit)
        return {f"{unit.folder}/plots/{name}/train.npy": own for name, own in viewers.items()}

    def subject_inputs(self, wildcards: Wildcards) -> Values:
        unit, *controls = self._family(self.study.unit(wildcards))
        files: Values = {
            "outcomes": self._outcomes[unit.folder],
            "controls": [path for control in controls for path in self._outcomes[control.folder]],
        }
        if self.study.selects:
            files["selection"] = f"{unit.folder}/selection/calibration.json"
        return files

    def decoder_files(self, wildcards: Wildcards) -> list[str]:
        unit = self.study.unit(wildcards)
        paths = []
        for files in self._decoders(unit):
            paths += [*files["epochs"], files["model"], files["scores"]]
        return [*paths, *self._plots(unit)]

    def subject_settings(self, wildcards: Wildcards) -> Values:
        unit = self.study.unit(wildcards)
        return {
            "names": unit.names,
            "decoders": self._decoders(unit),
            "decisions": self.config.decisions,
            "protocols": self._plan.protocol_words(),
            "plots": self._plots(unit),
        }

    def _methods(self) -> Values:
        methods = {}
        for name in self.config.decoders:
            settings = getattr(self.config.decoder_settings, name).model_dump(mode="json")
            description = describe(name, settings)
            methods[name] = {
                "text": description.text,
                "sources": dict(description.sources),
                "select_channels": settings["select_channels"],
                "averages": DECODERS[name].averages,
            }
        return methods

    def _rules(self) -> Values:
        rules = {}
        for name in self.config.decisions:
            entry = DECISIONS[name]
            settings = getattr(self.config.decision_settings, name).model_dump(mode="json")
            text = entry.description(settings) if callable(entry.description) else entry.description
            rules[name] = {
                "text": text.format(**settings),
                "sources": entry.sources,
                "uses_language": entry.uses_language,
            }
        return rules

    def blink_inputs(self, wildcards: Wildcards) -> Values:
        unit = self.blinks.units[BLINK_UNIT.format(**dict(wildcards.items()))]
        folder, models = unit.folder, self.config.blink_models
        return {
            "windows": [f"{folder}/windows/{split}.parquet" for split in unit.splits],
            "predictions": [f"{folder}/predictions/{m}-{unit.protocol}.json" for m in models],
            "rankings": [f"{folder}/rankings/{model}.json" for model in models],
        }

    def blink_settings(self, wildcards: Wildcards) -> Values:
        return {
            "names": self.blinks.units[BLINK_UNIT.format(**dict(wildcards.items()))].names,
            "models": self.config.blink_models,
            "metric": self.config.blink_settings.metric,
            "published": self.config.paper == "rusanu",
        }

    def unit_files(self, wildcards: Wildcards) -> list[str]:
        drawn = [folder for folder, unit in self.study.units.items() if not unit.control]
        folders = [*drawn, *self.blinks.units]
        return [
            *self._plan.epoch_files,
            *(f + end for f in folders for end in (PICTURES, "/figures")),
        ]

    def _units(self) -> list[Values]:
        epochs: dict[str, list[Values]] = {}
        for path, names in self._plan.epoch_files.items():
            file = {"path": path, "decoders": names["decoders"], "split": names["split"]}
            epochs.setdefault(path.rpartition("/epochs/")[0], []).append(file)
        units = []
        for folder, unit in self.study.units.items():
            control = self.config.controls[unit.control] if unit.control else None
            units.append(
                unit.names
                | {
                    "protocols": [unit.protocol],
                    "control": unit.control,
                    "made_from": self._family(unit)[0].condition,
                    "expects_chance": bool(
                        control and (control.shuffle_labels or not control.boost)
                    ),
                    "boost": control and control.boost,
                    "series": control and control.model_dump_json(exclude={"boost", "subjects"}),
                    "pictures": None if control else folder + PICTURES,
                    "epochs": epochs[folder],
                }
            )
        return units

    def _blink_units(self) -> list[Values]:
        return [
            unit.names
            | {
                "protocol": unit.protocol,
                "made_from": unit.names["condition"],
                "pictures": folder + PICTURES,
            }
            for folder, unit in self.blinks.units.items()
        ]

    def _used_config(self) -> Values:
        """With its defaults, and without what no job used. It is itself a valid config."""
        given = self.config.model_dump(mode="json", exclude_unset=True)
        config: Values = _only_given_preprocessing(self.config.model_dump(mode="json"), given)
        for kind in ("decoder", "decision"):
            own = config[f"{kind}_settings"]
            config[f"{kind}_settings"] = {name: own[name] for name in config[f"{kind}s"]}
        blink_keys, shared = set(BlinkKeys.model_fields), {"seed", *ReportKeys.model_fields}
        used = (blink_keys if self.blinks.units else set()) | shared
        if self.study.units:
            used |= (
                set(config) - blink_keys - (set() if self.study.selects else {"channel_selection"})
            )
        return {
            key: config[key] for key in sorted(config, key=lambda k: k != "datasets") if key in used
        }

    def _other_checksums(self) -> dict[str, str]:
        """Speller recordings have theirs in their epochs."""
        datasets, base = self.config.datasets.values(), self.study.path.parent
        names = [dataset.locations for dataset in datasets]
        if "pooled" in self.config.decoders:
            names.append(self.config.decoder_settings.pooled.pool)  # type: ignore[attr-defined]
        paths = [find_file(name, base) for name in names if name]
        if isinstance(self.study.language, Path):
            paths.append(self.study.language)
        found = {path: sha256(path) for path in paths} | self.blinks.checksums
        return {str(path): checksum for path, checksum in found.items()}

    def settings(self, wildcards: Wildcards) -> Values:
        return {
            "units": self._units(),
            "blink_units": self._blink_units(),
            "config": self._used_config(),
            "protocols": self._plan.protocol_words(),
            "methods": self._methods(),
            "rules": self._rules(),
            "checksums": self._other_checksums(),
        }

    @staticmethod
    def code(wildcards: Wildcards) -> str:
        code = fingerprint("p300flow.reporting.report", "p300flow.reporting.gathering")
        return " ".join([code, *(sha256(path)[:16] for path in _PAGE_FILES)])
