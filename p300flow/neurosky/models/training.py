"""Fit a blink model to some of a subject's windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.neurosky.features import matrix
from p300flow.neurosky.labels import is_count
from p300flow.neurosky.models.counter import THRESHOLD, Peaks, candidates, tuned_threshold
from p300flow.neurosky.models.model import COUNTER, BlinkModel
from p300flow.neurosky.models.search import Search, Trial
from p300flow.neurosky.windows import Windows


def _threshold(windows: Windows, chosen: Array) -> float:
    counted = chosen & np.array([is_count(name) for name in windows.names])
    peaks: list[Peaks] = []
    for recording in np.unique(windows.recording[counted]):
        own = counted & (windows.recording == recording)
        peaks += candidates(windows.samples[own], windows.sampling_rate)
    return tuned_threshold(peaks, windows.names[counted].astype(int)) if peaks else THRESHOLD


@dataclass(frozen=True)
class Training:
    """How to fit one kind of model. `choices` are its settings, and a list is searched."""

    kind: str
    window_s: float
    choices: Mapping[str, Any]
    search: Mapping[str, Any] | None = None  # the other fields of a Search
    workers: int = 1

    def untrained(self) -> BlinkModel:
        """The counter of a subject with nothing to train on."""
        threshold = self.choices["threshold"] or THRESHOLD
        return BlinkModel(COUNTER, self.window_s, {"threshold": threshold})

    def fit(
        self, windows: Windows, table: Mapping[str, Array], chosen: Array
    ) -> tuple[BlinkModel, list[Trial]]:
        """The model and the ranked mixtures, from nothing but the chosen windows.

        Args:
            table: each feature (windows,) by its name. The counter needs none.
            chosen: a mask (windows,).
        """
        simulated = any(recording["simulated"] for recording in windows.recordings)
        if self.search is None:
            threshold = self.choices["threshold"] or _threshold(windows, chosen)
            return BlinkModel(COUNTER, self.window_s, {"threshold": threshold}, simulated), []
        table, names = part(windows, table, chosen)
        if len(set(names)) < 2:
            found = f'only the class "{names[0]}"' if len(names) else "no labels"
            raise InputError(
                f"its usable training windows have {found}, and `{self.kind}` needs two classes. "
                "Add labelled recordings, or set `blink_models: [counter]`."
            )
        search = Search(self.kind, self.choices, **self.search)
        ranking = search.rank(table, names, windows.recording[chosen], self.workers)
        classifier = search.fit(ranking[0], table, names)
        model = BlinkModel(
            kind=self.kind,
            window_s=self.window_s,
            settings=classifier.settings,
            simulated=simulated,
            sampling_rate=windows.sampling_rate,
            unit=windows.unit,
            mixture=ranking[0].mixture,
            columns=search.mixtures[ranking[0].mixture],
            classes=classifier.classes,
            weights=classifier.weights,
        )
        return model, ranking

    def hits_by_mixture(
        self,
        ranking: Sequence[Trial],
        training: tuple[Mapping[str, Array], Array],
        held_out: tuple[Mapping[str, Array], Array],
    ) -> dict[str, int]:
        """The held-out windows that each mixture's own best model classes rightly.

        This is only reported: the ranking is final before it.

        Args:
            training, held_out: each feature (windows,) by its name, and the classes (windows,).
        """
        if self.search is None or not len(held_out[1]):
            return {}
        search, hits = Search(self.kind, self.choices, **self.search), {}
        for trial in ranking:
            x = matrix(held_out[0], search.mixtures[trial.mixture])
            hits[trial.mixture] = int(
                np.sum(search.fit(trial, *training).predict(x) == held_out[1])
            )
        return hits


def part(
    windows: Windows, table: Mapping[str, Array], chosen: Array
) -> tuple[dict[str, Array], Array]:
    """The features in `table`, and the classes, of the windows of the mask `chosen`."""
    return {column: values[chosen] for column, values in table.items()}, windows.names[chosen]


def classify(model: BlinkModel, windows: Windows, chosen: Array) -> Array:
    """The class of each window of the mask `chosen`, and an empty string for the others."""
    model.check_source(windows.sampling_rate, windows.unit)
    predicted = np.full(len(chosen), "", object)
    for recording in np.unique(windows.recording[chosen]):
        own = chosen & (windows.recording == recording)
        predicted[own] = model.predict(windows.samples[own], windows.sampling_rate)
    return predicted
