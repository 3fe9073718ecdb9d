"""Users' classifiers and rules in Python: fitting, storing, trusting and faults."""

import io
import json
import pickle
import sys
import zipfile

import numpy as np
import pytest
from builders import make_run, write_bci2000
from pyriemann.estimation import XdawnCovariances
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from studies import ROOT

import p300flow
from p300flow import InputError
from p300flow.cli.main import main
from p300flow.spelling.catalogue import DECISIONS

RIEMANN = "riemann_pipeline:make_pipeline"
MEANS = """
import numpy as np

class Means:
    def fit(self, X, y):
        self.weights = X[y == 1].mean(axis=0) - X[y == 0].mean(axis=0)
        self.weights += np.random.normal(size=self.weights.shape)

    def decision_function(self, X):
        return (X * self.weights).sum(axis=(1, 2))

class Rule:
    def evidence(self, scores, lit):
        return scores @ lit
"""


class ThreeRepetitions:
    def evidence(self, scores, lit):
        return scores @ lit

    def stops(self, scores, lit):
        return len(scores) == 3 * 12


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def stored_names(folder):
    with np.load(folder / "decoder.npz", allow_pickle=False) as arrays:
        return zipfile.ZipFile(io.BytesIO(arrays["packed"].tobytes())).namelist()


@pytest.fixture
def no_pickle(monkeypatch):
    for name in ("dump", "dumps", "load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_, **__: pytest.fail("pickle was used"))


@pytest.fixture
def leave(home, forget, monkeypatch):
    """Return a function after which the researcher's modules are out of reach."""

    def leave_home():
        monkeypatch.chdir(home.parent)
        forget()

    return leave_home


def test_a_pipeline_scores_as_it_does_by_itself(home, flashes):
    speller = p300flow.fit(flashes, RIEMANN)
    pipeline = sys.modules["riemann_pipeline"].make_pipeline()
    data = flashes.data.astype(float)
    expected = pipeline.fit(data, flashes.targets).decision_function(data)
    assert speller.model.score(flashes.data) == pytest.approx(expected)


def test_a_model_of_library_objects_opens_anywhere(home, leave, flashes, tea, no_pickle):
    p300flow.save(p300flow.fit(flashes, RIEMANN), home / "model")
    leave()
    assert p300flow.spell(p300flow.load(home / "model"), tea).text == "TEA"
    assert "riemann_pipeline" not in sys.modules
    assert stored_names(home / "model") == ["object.skops"]


def test_objects_are_copied_and_left_unfitted(home, flashes, tea):
    sys.path.append(str(home))
    from riemann_pipeline import make_pipeline

    pipeline = make_pipeline(n_filters=2)
    speller = p300flow.fit(flashes, pipeline, decisions=[ThreeRepetitions()], folds=2)
    assert isinstance(pipeline[0], XdawnCovariances) and not hasattr(pipeline[-1], "coef_")
    p300flow.save(speller, "model")
    spelled = p300flow.spell(p300flow.load("model", trust=True), tea, "ThreeRepetitions")
    assert spelled.text == "TEA"
    assert [character["repetitions"] for character in spelled.characters] == [3, 3, 3]


def test_a_classifier_of_the_user_needs_trust(home, leave, flashes, tea, capsys, no_pickle):
    (home / "mine.py").write_text("import neighbour\n" + MEANS)
    (home / "neighbour.py").write_text("")
    p300flow.save(p300flow.fit(flashes, "mine:Means"), home / "model")
    leave()
    model = str(home / "model")
    commands = [
        ["spell", model, str(tea)],
        ["live", model, "--replay", str(tea), "--speed", "0"],
        ["export", model, "out.prm", "--like", str(tea)],
    ]
    for command in commands:
        assert main(command) == 1
        assert "`--trust`" in capsys.readouterr().err
    assert not {"mine", "neighbour"} & sys.modules.keys()

    for command in commands[:2]:
        assert main([*command, "--json", "--trust"]) == 0
        assert json.loads(capsys.readouterr().out)["text"] == "TEA"
    assert main([*commands[2], "--trust"]) == 1
    assert "linear" in capsys.readouterr().err


def test_a_rule_of_the_user_needs_trust_only_when_it_is_used(home, leave, flashes, tea):
    speller = p300flow.fit(flashes, "blda", decisions=["margin_rule:MarginRule"])
    expected = p300flow.spell(speller, tea, "MarginRule")
    assert expected.text == "TEA"
    assert min(character["repetitions"] for character in expected.characters) < 6
    p300flow.save(speller, home / "model")
    leave()
    untrusted = p300flow.load(home / "model")
    assert p300flow.spell(untrusted, tea).text == "TEA"
    with pytest.raises(InputError, match="trust=True"):
        p300flow.spell(untrusted, tea, "MarginRule")
    assert "margin_rule" not in sys.modules
    assert p300flow.spell(p300flow.load(home / "model", trust=True), tea, "MarginRule") == expected


def test_a_classifier_gets_every_decision(home, flashes, tea):
    (home / "mine.py").write_text(MEANS)
    speller = p300flow.fit(flashes, "mine:Means", decisions=list(DECISIONS))
    spelled = {name: p300flow.spell(speller, tea, name).text for name in DECISIONS}
    assert spelled == dict.fromkeys(DECISIONS, "TEA")


def test_the_example_in_the_guide_runs(home, capsys):
    sys.path.append(str(home))
    write_bci2000(home / "calibration.dat", make_run("WATER", 4))
    write_bci2000(home / "tomorrow.dat", make_run("TEA", 6, seed=1, height=40), free=True)
    guide = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    exec(guide.split("```python\n")[1].split("```")[0], {})
    assert capsys.readouterr().out == "TEA\n"


def test_the_seed_decides_the_bytes(home, flashes):
    (home / "mine.py").write_text(MEANS)
    for name, seed in {"first": 1, "again": 1, "other": 2}.items():
        speller = p300flow.fit(flashes, "mine:Means", decisions=["mine:Rule"], seed=seed)
        p300flow.save(speller, name)
    assert contents(home / "first") == contents(home / "again")
    weights = [p300flow.load(name, True).model.classifier.weights for name in ("first", "other")]
    assert not np.allclose(*weights)


def test_eegnet_is_repeatable_and_stored_as_keras(home, leave, flashes):
    arguments = {"n_temporal": 2, "kernel_length": 8, "n_passes": 1}
    settings = {"estimator": "eegnet:EEGNet", "arguments": arguments}
    settings["preprocessing"] = {"rate_hz": 64}
    for name in ("first", "again"):
        speller = p300flow.fit(flashes, "net", decoder_settings={"net": settings})
        p300flow.save(speller, name)
    assert contents(home / "first") == contents(home / "again")
    assert set(stored_names(home / "first")) == {
        "networks/0.keras",
        "object.skops",
        "source/eegnet.py",
    }
    leave()
    with pytest.raises(InputError, match="a Keras network"):
        p300flow.load(home / "first")
    model = p300flow.load(home / "first", trust=True).model
    epochs = np.random.default_rng(0).normal(0, 20, (5, 3, len(model.features.times_s)))
    assert model.score(epochs) == pytest.approx(speller.model.score(epochs), abs=1e-6)


def test_a_lambda_spells_and_is_not_saved(home, flashes, tea):
    flatten = FunctionTransformer(lambda X: X.reshape(len(X), -1))
    speller = p300flow.fit(flashes, make_pipeline(flatten, LinearDiscriminantAnalysis()))
    assert p300flow.spell(speller, tea).text == "TEA"
    with pytest.raises(InputError, match="cannot be stored without pickle"):
        p300flow.save(speller, "model")
    assert not (home / "model").exists()


def test_a_rule_with_a_lambda_is_refused_in_one_line(home, flashes):
    rule = ThreeRepetitions()
    rule.weigh = lambda scores: scores
    speller = p300flow.fit(flashes, "blda", decisions=[rule])
    with pytest.raises(InputError, match="it holds a lambda") as refusal:
        p300flow.save(speller, "model")
    assert "\n" not in str(refusal.value)


def test_tuning_finds_the_one_candidate_that_works(home, flashes):
    source = "class Signed(Means):\n    def __init__(self, sign): self.sign = sign\n"
    source += "    def decision_function(self, X): return self.sign * super().decision_function(X)"
    (home / "mine.py").write_text(MEANS + source)
    settings = {"estimator": "mine:Signed", "tune": {"arguments.sign": [-1, 1, 0]}}
    speller = p300flow.fit(flashes, "signed", decoder_settings={"signed": settings})
    assert speller.model.classifier.sign == 1


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("import numpy as np", "import absent", "No module named 'absent'"),
        ("class Means:", "class Means", "SyntaxError"),
        ("X[y == 1]", "X[y == one]", "in fit"),
        ("X * self.weights", "X * self.weight", "in decision_function"),
        ("return (X * self.weights).sum(axis=(1, 2))", "raise SystemExit(3)", "SystemExit: 3"),
        ("scores @ lit", "lit @ scores", "in evidence"),
    ],
)
def test_a_fault_shows_the_traceback_of_the_user(home, flashes, tea, old, new, words):
    (home / "mine.py").write_text(MEANS.replace(old, new))
    with pytest.raises(InputError) as fault:
        p300flow.spell(p300flow.fit(flashes, "mine:Means", decisions=["mine:Rule"]), tea, "Rule")
    message = str(fault.value)
    assert words in message
    files = [line for line in message.splitlines() if line.startswith("  File ")]
    assert files and all("mine.py" in line for line in files)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("axis=(1, 2)", "axis=2", "have the wrong shape"),
        ("X * self.weights", "X * np.nan", "NaN or infinite"),
        ("def decision_function", "def predict", "`decision_function` or `predict_proba`"),
        ("class Means", "class Other", "has no attribute 'Means'"),
        ("scores @ lit", "scores", "one number for each cell"),
        ("def evidence", "def total", "with the method `evidence(scores, lit)`"),
    ],
)
def test_a_wrong_interface_is_explained(home, flashes, tea, old, new, words):
    (home / "mine.py").write_text(MEANS.replace(old, new))
    with pytest.raises(InputError) as fault:
        p300flow.spell(p300flow.fit(flashes, "mine:Means", decisions=["mine:Rule"]), tea, "Rule")
    assert words in str(fault.value)
