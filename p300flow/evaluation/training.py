"""Fit a method on training characters, and score characters that it has not seen."""

import inspect
import logging
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.cautions import UNCODED, Caution, code_of, prefixed
from p300flow.decoders.decoder import Decoder
from p300flow.decoders.discriminants import auc
from p300flow.decoders.linear.pool import Pool, read_pool
from p300flow.decoders.model import LeftOut, Model, load_model, read_model_header
from p300flow.decoders.scores import Scores, joined_scores
from p300flow.decoders.scoring import score_flashes, score_held_out
from p300flow.errors import InputError, counted, located
from p300flow.evaluation.characters import Recordings, Split, Training
from p300flow.evaluation.methods import Method
from p300flow.evaluation.selections import read_selections, selection_stages
from p300flow.files.trust import is_made_here
from p300flow.paradigm.layout import IDLE, lacks_levels
from p300flow.recordings.epochs import Epochs, with_channels

logger = logging.getLogger(__name__)


def _validation_auc(scores: Scores) -> float:
    """Return the AUC of the flashes, or for a decoder of averages that of its first block."""
    schedule = scores.schedule
    if not scores.averages:
        attended = (schedule.truth != IDLE)[schedule.rows]
        return auc(scores.values[attended], schedule.flashes["target"][attended] == 1)
    known = schedule.truth >= 0
    values = next(iter(scores.averages.values()))[known]
    is_target = schedule.layout.lights[:, schedule.truth[known]].T
    return auc(values[~np.isnan(values)], is_target[~np.isnan(values)])


def _cautions(caught: Iterable[warnings.WarningMessage]) -> list[str]:
    """Return each warning that a decoder meant for its user, once."""
    found: set[str] = set()
    for warning in caught:
        if isinstance(warning.message, UserWarning):
            given = warning.message.args[0] if warning.message.args else None
            found.add(
                given if isinstance(given, Caution) else Caution(UNCODED, str(warning.message))
            )
    return sorted(found)


def _failures(model: Model) -> list[str]:
    """Return those of a fold's warnings that show in its results."""
    failures = model.training.get("failures", [])
    from_libraries = [text for text in model.training["warnings"] if code_of(text) == UNCODED]
    return [*failures, *from_libraries]


@dataclass(frozen=True)
class Trainer:
    """One method for one subject. The workflow and `p300flow.fit` both fit and score by it.

    Attributes:
        recordings: The subject's own, by which it is recognised in a pool.
        names: Its `dataset` and `subject`, to the same end.
        record: What a model keeps for spelling a new file: the `seed`, and the keys of `reading`.
        count: The config's `calibration_characters`.
        is_shuffled: The subject is a control with shuffled labels, and so takes a shuffled pool.
        selections: The channels of sets of characters, by their `key`. It gains those it lacks.
    """

    method: Method
    recordings: Recordings | None = None
    names: dict[str, str] = field(default_factory=dict)
    record: dict[str, Any] = field(default_factory=dict)
    count: int | None = None
    is_shuffled: bool = False
    selections: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of_job(
        cls, recordings: Recordings, files: dict[str, Any], settings: dict[str, Any]
    ) -> "Trainer":
        """For a job of the workflow.

        Args:
            files: Under `selection`, any files of the channels that another job has selected.
            settings: `method` as JSON, `names`, `record`, `count` and `is_shuffled`.
        """
        fields = {name: settings[name] for name in ("names", "record", "count", "is_shuffled")}
        selections: dict[str, list[str]] = {}
        for path in files.get("selection", []):
            selections |= read_selections(path)
        method = Method.from_json(settings["method"])
        return cls(method, recordings, **fields, selections=selections)

    def _pool(self, method: Method) -> Pool:
        """Return the method's pool, without this subject under any name."""
        assert method.pool and self.recordings
        whole = read_pool(method.pool)
        with located(method.pool):
            return whole.without(self.names, self.recordings.first.schedule.flashes["fingerprint"])

    def selected(self, method: Method, training: Training) -> Epochs:
        """Return all training epochs, on the channels that are selected from them."""
        epochs = training.epochs(method.preprocessing)
        if method.selection is None:
            return epochs
        if training.key not in self.selections:
            stages = selection_stages(training, method.selection)
            self.selections[training.key] = stages["channels"]
        return with_channels(epochs, self.selections[training.key])

    def _learn(
        self, decoder: Decoder, epochs: Epochs, aids: dict[str, Any]
    ) -> tuple[Model, list[str]]:
        """Return the model and its warnings. The decoder gets those of `aids` that it takes."""
        taken = aids.keys() & inspect.signature(decoder.fit_model).parameters.keys()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            model = decoder.fit_model(epochs, **{name: aids[name] for name in taken})
        return model, _cautions(caught)

    def _fit(self, method: Method, training: Training, **aids: Any) -> Model:
        """Fit a method that has no candidates."""
        keys = method.preprocessing
        decoder = method.decoder()
        if decoder.takes_moments and method.selection is None:
            aids["moments"] = training.moments(keys)
        recorded = training.sample(keys)
        epochs = self.selected(method, training) if aids.get("moments") is None else recorded
        if method.pool:
            pool = self._pool(method)
            with located(method.pool):
                aids["pool"] = pool.like(recorded.features, "this recording")
            aids |= {"use_labels": self.count != 0, "shuffled": self.is_shuffled}

        model: Model
        cautions: list[str] = []
        if method.traits.needs_levels and not epochs.schedule.layout.has_levels:
            reason = {"left_out": lacks_levels(method.name)}
            model = LeftOut(features=epochs.features, training=reason)
        else:
            with located(training.place):
                model, cautions = self._learn(decoder, epochs, aids)

        n_characters = len(epochs.schedule.characters)
        if n_characters < (self.count or 0):
            text = f"there are only {counted(n_characters, 'calibration character')}"
            cautions.append(Caution("few_characters", text))
        logger.info("Fitted %s on %s.", method.name, training.place)
        record = {
            "decoder": method.name,
            "settings": decoder.recorded(method.arguments),
            "n_characters": n_characters,
            "n_flashes": len(epochs.data),
            "recorded_channels": recorded.features.channels,
            "filters": recorded.filters,
            "layout": epochs.schedule.layout.to_json(),
            "simulated": epochs.simulated,
            "warnings": cautions,
        }
        return replace(model, training=record | self.record | model.training)

    def _inner_scores(self, method: Method, training: Training, n_folds: int) -> list[Scores]:
        """Return the held-out scores of each fold inside `training`."""
        score = score_held_out if method.traits.averages else score_flashes
        fitted = replace(self, method=method).fit_each(training.inner_folds(n_folds))
        return [score(model, split.scored.epochs(method.preprocessing)) for split, model in fitted]

    def tuned(self, training: Training) -> tuple[Method, list[dict[str, Any]]]:
        """Return the candidate with the best mean AUC in folds of `training`, and all trials.

        A method with no candidates is returned as it is. Of equal candidates the first is taken,
        as it is where one character leaves nothing to cross-validate.
        """
        method = self.method
        if not method.candidates:
            return method, []
        assert method.tuning_folds
        areas: dict[str, float | None] = dict.fromkeys(method.candidates)
        for label, candidate in method.candidates.items() if training.can_be_folded else ():
            parts = self._inner_scores(candidate, training, method.tuning_folds)
            known = [area for area in map(_validation_auc, parts) if not np.isnan(area)]
            areas[label] = float(np.mean(known)) if known else None
        best = max(areas, key=lambda label: areas[label] or 0)
        trials = [
            {"candidate": label, "validation_auc": area, "chosen": label == best}
            for label, area in areas.items()
        ]
        return method.candidates[best], trials

    def fit(self, training: Training, **aids: Any) -> Model:
        """Tune the method if it has candidates, and fit it on all of `training`.

        Args:
            aids: Further arguments of the decoder's `fit_model`.
        """
        method, trials = self.tuned(training)
        model = self._fit(method, training, **aids)
        return replace(model, training=model.training | {"tuning": trials}) if trials else model

    def fit_each(self, splits: Iterable[Split]) -> Iterator[tuple[Split, Model]]:
        """Yield each split with its model. With few characters allowed, some train on the same."""
        models: dict[str, Model] = {}
        for split in splits:
            if split.training.key not in models:
                models = {split.training.key: self.fit(split.training, fold=split.fold)}
            yield split, models[split.training.key]

    def saved_model(self, path: str, training: Training) -> Model:
        """Return the model that was fitted on `training` and saved at `path`.

        A user's classifier is fitted again if it could not be stored, or if this study cannot
        tell that it has made the file.
        """
        if not self.method.is_users:
            return load_model(path)
        if read_model_header(path)["kind"] == LeftOut.kind or not is_made_here(Path(path)):
            return self.fit(training)
        for variant in self.method.variants:
            variant.decoder().import_code()  # or the model's own copy of it would be imported
        return load_model(path, trust=True)

    def method_of(self, model: Model) -> Method:
        """Return the method, or the candidate, that gave `model`."""
        chosen = [trial for trial in model.training.get("tuning", []) if trial["chosen"]]
        return self.method.candidates[chosen[0]["candidate"]] if chosen else self.method

    def training_scores(self, model: Model, training: Training) -> Scores:
        """Return the model's scores of characters that it has learnt from."""
        keys = self.method_of(model).preprocessing
        sample = training.sample(keys)
        if model.fitted_scores is None:
            return score_flashes(model, sample)
        return Scores(sample.schedule, model.fitted_scores[training.sampled_flashes(keys)])

    def scored_epochs(self, model: Model, split: Split) -> Epochs:
        """Return the split's scored characters as its model takes them, if they can test it."""
        method = self.method_of(model)
        epochs = split.scored.like(method.preprocessing, model.features, split.training.place)
        if method.pool:
            self._pool(method).refuse_flashes(epochs.schedule)
        return epochs

    def held_out_scores(self, model: Model, split: Split, with_averages: bool = True) -> Scores:
        """Return the scores that the model of a split gives to its scored characters.

        Args:
            with_averages: Also score the averages of repetitions, which `erp_avg` needs.
        """
        scores = score_held_out(model, self.scored_epochs(model, split), with_averages)
        cautions = scores.warnings + split.training.warnings(self.method_of(model).preprocessing)
        if split.fold:  # those of the saved model are told with that model
            cautions += [prefixed(f"fold {split.fold}", text) for text in _failures(model)]
        return replace(scores, warnings=cautions, tuning=model.training.get("tuning", []))

    def out_of_fold_scores(self, training: Training, n_folds: int) -> Scores:
        """Score the training characters, each with a model that was fitted without it.

        A decision that learns from these scores sees how the model treats new characters. All
        folds use the candidate that the whole training chooses, so that their scales agree.
        """
        if not training.can_be_folded:
            raise InputError(
                f"{training.place} leaves one character to calibrate on, and posterior_stop or "
                "your own rule needs two. Add calibration characters, or remove that decision."
            )
        method, _ = self.tuned(training)
        return joined_scores(self._inner_scores(method, training, n_folds))
