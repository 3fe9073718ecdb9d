"""Scores that come with a fit, or with the flashes, are those that scoring would give."""

import numpy as np
import pytest
from builders import epochs_of, make_run, write_bci2000
from mne.decoding import Vectorizer
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from p300flow.decoders.scores import score_averages
from p300flow.decoders.scoring import score_held_out
from p300flow.evaluation import cohorts
from p300flow.evaluation.characters import Recordings
from p300flow.evaluation.methods import Method
from p300flow.evaluation.training import Trainer
from p300flow.recordings.epochs import write_epochs

PIPELINE = make_pipeline(Vectorizer(), StandardScaler(), LinearDiscriminantAnalysis())
METHODS = [
    ("p300flow.decoders.riemannian.xdawn:XdawnTS", {}),
    ("p300flow.decoders.classifier:Classifier", {"estimator": PIPELINE, "arguments": {}}),
]


@pytest.mark.parametrize(("estimator", "arguments"), METHODS)
def test_a_sample_of_other_subjects_gets_its_own_scores(
    estimator, arguments, tmp_path, monkeypatch
):
    monkeypatch.setattr(cohorts, "_SAMPLED_MEMBERS", 2)
    monkeypatch.setattr(cohorts, "_SAMPLED_CHARACTERS", 4)
    members = []
    for seed, subject in enumerate("abcd"):
        epochs = epochs_of(write_bci2000(tmp_path / f"{subject}.dat", make_run(seed=seed)))
        write_epochs(tmp_path / subject, epochs)
        names = {"dataset": "lab", "subject": subject, "condition": "default"}
        members.append(cohorts.Member(names, str(tmp_path / subject)))
    keys = epochs.features.preprocessing
    cohorts.write_cohort(tmp_path / "cohort.npz", members, keys, None)
    others = cohorts.Cohort.of_others(
        [tmp_path / "cohort.npz"], names, Recordings.of_epochs(epochs)
    )
    trainer = Trainer(Method("mine", estimator, arguments, keys))

    model = trainer.fit(others)
    sample = others.sample(keys)
    assert len(model.fitted_scores) == 9 * 48 and len(sample.data) == 4 * 48
    scores = trainer.training_scores(model, others)
    assert scores.values == pytest.approx(model.score(sample.data), abs=1e-4)

    averages = score_held_out(model, epochs).averages
    expected = score_averages(model.score, epochs.schedule, epochs.data)
    assert list(averages) == list(expected)
    assert np.array([*averages.values()]) == pytest.approx(np.array([*expected.values()]), abs=1e-4)
