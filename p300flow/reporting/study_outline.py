"""What the tables and the report are told of a study: its files, protocols and methods."""

from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from p300flow.evaluation.protocols import PROTOCOLS
from p300flow.files.storage import sha256
from p300flow.files.users_code import UsersCode
from p300flow.neurosky.settings import BlinkKeys
from p300flow.spelling.catalogue import RuleSettings
from p300flow.study.blink_study import BlinkStudy
from p300flow.study.blinks import BlinkUnit
from p300flow.study.decoding import Decodings
from p300flow.study.networks import Networks
from p300flow.study.settings.methods import ConfiguredDecision
from p300flow.study.settings.report import ReportKeys
from p300flow.study.sheet import find_file
from p300flow.study.tidying import typed
from p300flow.study.units import Unit

Values = dict[str, Any]
_REPORTING = Path(__file__).parent
PAGE_FILES = sorted([*_REPORTING.glob("page/page.*"), *_REPORTING.glob("papers/*.tsv")])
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


def _with_defaults(settings: BaseModel) -> Values:
    given = settings.model_dump(mode="json", exclude_unset=True)
    return _only_given_preprocessing(settings.model_dump(mode="json"), given)


def _decision_facts(decision: ConfiguredDecision) -> Values:
    entry = decision.entry
    if isinstance(decision.settings, RuleSettings):
        code = UsersCode(decision.settings.rule, decision.settings.arguments)
        text = f"the user's rule {code.call}"
    else:
        keys = decision.settings.model_dump(mode="json")
        text = entry.description(keys) if callable(entry.description) else entry.description
        text = text.format(**keys)
    return {"text": text, "sources": entry.sources, "uses_language": entry.uses_language}


class StudyOutline:
    """Gives the inputs and settings of the jobs that gather tables and draw the report."""

    def __init__(self, decodings: Decodings, networks: Networks, blinks: BlinkStudy) -> None:
        self._decodings = decodings
        self._networks = networks
        self._blinks = blinks
        self._study = decodings.study
        self._config = decodings.study.config
        self._families: dict[tuple[str, ...], list[Unit]] = {}
        for unit in self._study.units.values():
            self._families.setdefault(self._family_name(unit), []).append(unit)

    @staticmethod
    def _family_name(unit: Unit) -> tuple[str, ...]:
        return unit.dataset, unit.subject, unit.recorded_condition

    def _outcomes(self, unit: Unit) -> list[list[str]]:
        """Return a unit's files of rows, by their kind."""
        return [*self._decodings.outcomes(unit), self._networks.outcomes(unit)]

    def _epochs(self, unit: Unit) -> dict[str, Values]:
        """Return a unit's epochs files, with the `decoders` and the `split` of each."""
        return {
            unit.epochs_file(name, split): {"decoders": " ".join(cut.decoders), "split": split}
            for name, cut in self._study.cuts[unit.dataset].items()
            for split in unit.splits
        }

    @cached_property
    def _protocols(self) -> Values:
        used = {name for names in self._study.protocols.values() for name in names}
        return {
            name: {
                "label": PROTOCOLS[name].label,
                "phrase": PROTOCOLS[name].phrase.format(folds=self._config.folds),
                "saved_model": PROTOCOLS[name].uses_saved_model,
            }
            for name in self._config.protocols or PROTOCOLS
            if name in used
        }

    def table_settings(self) -> Values:
        units = self._study.units.values()
        by_kind = zip(*map(self._outcomes, units), strict=True)
        epochs = {path: u.names | names for u in units for path, names in self._epochs(u).items()}
        return {
            "outcomes": [path for kind in by_kind for paths in kind for path in paths],
            "epochs": list(epochs),
            "epoch_names": list(epochs.values()),
            "warnings": self._study.warnings,
            "protocols": self._protocols,
            "controls": sorted({(unit.dataset, unit.condition) for unit in units if unit.control}),
            "references": [[one.decoder, one.decision] for one in self._config.reference_methods],
        }

    def subject_settings(self, unit: Unit) -> Values:
        decoders = [
            {
                "decoder": decoding.decoder,
                "epochs": decoding.epochs(unit.splits[0]),
                "model": decoding.model[0] if decoding.model else None,
                "scores": decoding.scores("calibration") if decoding.model else None,
            }
            for decoding in self._decodings.of_unit(unit)
        ]
        plots = {
            self._networks.tensor(viewers[0]): [viewer.decoder for viewer in viewers]
            for viewers in self._networks.viewers(unit).values()
        }
        protocols = self._study.protocols[unit.folder]
        return {
            "names": unit.names,
            "decoders": decoders,
            "decisions": self._config.decisions,
            "protocols": {name: self._protocols[name] for name in protocols},
            "plots": plots,
        }

    def subject_files(self, unit: Unit) -> Values:
        settings = self.subject_settings(unit)
        drawn = list(settings["plots"])
        for files in settings["decoders"]:
            drawn += filter(None, [*files["epochs"], files["model"], files["scores"]])
        _, *controls = self._families[self._family_name(unit)]
        inputs: Values = {
            "drawn": drawn,
            "outcomes": [path for paths in self._outcomes(unit) for path in paths],
            "controls": [
                path for one in controls for paths in self._outcomes(one) for path in paths
            ],
        }
        if self._study.selects and "train" in unit.splits:
            inputs["selection"] = f"{unit.folder}/selection/calibration.json"
        return inputs

    def blink_files(self, unit: BlinkUnit) -> Values:
        folder = unit.folder
        models = self._config.blink_models
        return {
            "windows": [f"{folder}/windows/{split}.parquet" for split in unit.splits],
            "predictions": [f"{folder}/predictions/{m}-{unit.protocol}.json" for m in models],
            "rankings": [f"{folder}/rankings/{model}.json" for model in models],
        }

    def blink_settings(self, unit: BlinkUnit) -> Values:
        return {
            "names": unit.names,
            "models": self._config.blink_models,
            "metric": self._config.blink_settings.metric,
            "published": self._config.paper == "rusanu",
        }

    def unit_files(self) -> list[str]:
        """Return every unit's epochs and figures."""
        units = self._study.units.values()
        drawn = [unit.folder for unit in units if not unit.control] + list(self._blinks.units)
        epochs = [path for unit in units for path in self._epochs(unit)]
        return epochs + [folder + end for folder in drawn for end in (PICTURES, "/figures")]

    def _speller_unit(self, unit: Unit) -> Values:
        control = self._config.controls[unit.control] if unit.control else None
        return unit.names | {
            "protocols": self._study.protocols[unit.folder],
            "control": unit.control,
            "made_from": unit.recorded_condition,
            "expects_chance": bool(control and (control.shuffle_labels or not control.boost)),
            "boost": control and control.boost,
            "series": control and control.model_dump_json(exclude={"boost", "subjects"}),
            "pictures": None if control else unit.folder + PICTURES,
            "epochs": [{"path": path} | names for path, names in self._epochs(unit).items()],
        }

    def _method_settings(self) -> Values:
        """Return the settings of the methods that were run. A sweep stands as its decoders."""
        decoders = {}
        for name, decoder in self._config.all_decoders.items():
            keys = _with_defaults(decoder.settings) | {"tune": typed(decoder.settings.tune)}
            keys["based_on"] = None if decoder.ours in (None, name) else decoder.ours
            del keys["sweep"]
            decoders[name] = {
                key: value
                for key, value in keys.items()
                if value or key not in ("based_on", "tune")
            }
        decisions = self._config.all_decisions
        return {
            "decoders": list(decoders),
            "decoder_settings": decoders,
            "decision_settings": {
                name: _with_defaults(decisions[name].settings) for name in decisions
            },
        }

    def _used_config(self) -> Values:
        """Return the config with its defaults, and without what no job used. It is itself valid."""
        config = _with_defaults(self._config) | self._method_settings()
        blink_keys = set(BlinkKeys.model_fields)
        used = {"seed", *ReportKeys.model_fields}
        if self._blinks.units:
            used |= blink_keys
        if self._study.units:
            used |= set(config) - blink_keys
        if not self._study.selects:
            used.discard("channel_selection")
        return {key: config[key] for key in sorted(config, key="datasets".__ne__) if key in used}

    def _decoder_facts(self) -> Values:
        facts = {}
        for name, method in next(iter(self._study.methods.values()), {}).items():
            if name in self._study.decoders:
                description = method.describe()
                facts[name] = {
                    "text": description.text,
                    "sources": dict(description.sources),
                    "select_channels": method.selects_channels,
                    "averages": method.traits.averages,
                }
        return facts

    def _other_checksums(self) -> dict[str, str]:
        """Speller recordings have theirs in their epochs."""
        names = [dataset.locations for dataset in self._config.datasets.values()]
        for decoder in self._config.all_decoders.values():
            names += [getattr(settings, "pool", None) for settings in decoder.variants]
        paths = [find_file(name, self._study.path.parent) for name in names if name]
        if isinstance(self._study.language, Path):
            paths.append(self._study.language)
        found = {path: sha256(path) for path in paths} | self._blinks.checksums
        return {str(path): checksum for path, checksum in found.items()}

    def settings(self) -> Values:
        """Return those of the report."""
        blink_units = [
            unit.names
            | {
                "protocol": unit.protocol,
                "made_from": unit.condition,
                "pictures": folder + PICTURES,
            }
            for folder, unit in self._blinks.units.items()
        ]
        decisions = self._config.all_decisions
        return {
            "units": list(map(self._speller_unit, self._study.units.values())),
            "blink_units": blink_units,
            "config": self._used_config(),
            "protocols": self._protocols,
            "methods": self._decoder_facts(),
            "rules": {name: _decision_facts(decisions[name]) for name in decisions},
            "checksums": self._other_checksums(),
        }
