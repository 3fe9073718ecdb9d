from collections import deque
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from builders import MENU, STANDARD, TWO_STEP, make_run, make_scores, write_bci2000

import p300flow
from p300flow.decoders.scores import Scores
from p300flow.paradigm.layout import IDLE, Layout
from p300flow.spelling.language.prior import LanguagePrior
from p300flow.spelling.language.text_model import TextModel
from p300flow.spelling.posterior import PosteriorStop
from p300flow.spelling.typing.flashing import REST
from p300flow.spelling.typing.intent import Intent
from p300flow.spelling.typing.keyboards import Keyboard, PredictiveKeyboard, with_keys
from p300flow.spelling.typing.typist import Typist, make_typist, text_models

LIKELIHOOD = {"means": [0, 3], "spreads": [1, 1], "refractory": [-1, 0], "degrees_of_freedom": 15}
RULE = PosteriorStop(LIKELIHOOD, 0.95)
WORDS = {"the": 9, "that": 5, "this": 4, "water": 3, "want": 3, "i": 6, "nurse": 1, "café": 1}


def predictive(n_words=0, layout=STANDARD, phrases=()):
    return PredictiveKeyboard(with_keys(layout, n_words), text_models(WORDS, list(phrases), None))


def select(typist, cell, rng, late=4):
    """Attend to `cell`, or to nothing, while scores come `late`. Gives the flashes too."""
    waiting, shown = deque(), []
    while True:
        if flash := typist.next_flash():
            shown.append(flash)
            waiting.append((flash, rng.normal(3 * (cell != IDLE and flash.lit[cell]))))
        if (len(waiting) > late or not flash) and (typed := typist.observe(*waiting.popleft())):
            assert not any(typist.observe(*one) for one in waiting)
            return typed, shown


def copy(typist, text, seed=0):
    rng, labels = np.random.default_rng(seed), []
    while typist.keyboard.written.rstrip() != text:
        labels.append(select(typist, typist.keyboard.key_for(text + " "), rng)[0].label)
        assert len(labels) < 3 * len(text)
    return labels


def press(keyboard, label, doubts=None):
    posterior = np.array([(doubts or {label: 1}).get(own, 0.0) for own in keyboard.labels])
    keyboard.press(keyboard.labels.index(label), posterior)
    return dict(zip(keyboard.labels, keyboard.prior(), strict=True))


@pytest.mark.parametrize("idle", [False, True])
@pytest.mark.parametrize("layout", [STANDARD, TWO_STEP, MENU], ids=["6x6", "steps", "menu"])
def test_flash_by_flash_it_decides_as_posterior_stop(layout, idle):
    scores = make_scores(layout, 12, 3, separation=2.5)
    kept = np.arange(len(scores.values)) % 7 > 0
    schedule = replace(scores.schedule, flashes=scores.schedule.flashes[kept])
    scores = Scores(schedule, scores.values[kept] + 1)
    rule = replace(RULE, idle=idle, prior_for=lambda own: LanguagePrior(WORDS, own, 0.3))
    typist = Typist(rule, Keyboard(layout, rule.prior(layout)))
    for row, expected in enumerate(rule.select(scores, 0)):
        typist.begin(schedule.characters[row])
        for at in np.flatnonzero(schedule.rows == row):
            flash = typist.shown(schedule.lit[at], schedule.slots[at], schedule.steps[at])
            if typed := typist.observe(flash, scores.values[at]):
                break
        typed = typed or typist.finish()
        assert (typed.cell, typed.repetitions) == (expected.cell, expected.repetitions)
        assert typed.confidence == pytest.approx(expected.confidence)


@pytest.mark.parametrize(("n_words", "adaptive"), [*product([0, 5], [False, True])])
def test_any_text_can_be_typed(n_words, adaptive):
    typist = Typist(RULE, predictive(n_words), adaptive)
    labels = copy(typist, "i want xqz 42 water")
    assert typist.text.rstrip() == "I WANT XQZ 42 WATER"
    assert ("WATER" in labels) == bool(n_words)


@pytest.mark.parametrize("adaptive", [False, True])
@pytest.mark.parametrize("layout", [TWO_STEP, MENU, STANDARD.without_levels()])
def test_other_layouts_with_and_without_a_backspace(layout, adaptive):
    plain = Keyboard(layout, RULE.prior(layout))
    for keyboard in [predictive(0, layout)] + [plain] * (layout.together or not adaptive):
        typist, rng = (
            Typist(replace(RULE, threshold=0.999), keyboard, adaptive),
            np.random.default_rng(0),
        )
        assert [select(typist, cell, rng)[0].cell for cell in (2, 1)] == [2, 1]
        assert typist.text == layout.text([2, 1])


def test_adaptive_flashes_rest_each_cell_and_need_fewer_flashes():
    counts = {}
    for adaptive in (False, True):
        typist, rng, counts[adaptive] = (
            Typist(RULE, predictive(), adaptive),
            np.random.default_rng(0),
            0,
        )
        for cell in rng.integers(26, size=20):
            lit = np.array([flash.lit for flash in select(typist, cell, rng)[1]])
            counts[adaptive] += len(lit)
            repeats = any(np.any(lit[gap:] & lit[:-gap]) for gap in range(1, REST + 1))
            assert not (adaptive and repeats) and lit.any(axis=1).all()
            typist.end_phrase()
    assert counts[True] < counts[False]


def test_weighing_texts_is_bayes_rule():
    rng, model = np.random.default_rng(0), TextModel(" ab", {"ab": 3, "ba": 2, "a": 1})
    texts = ["".join(letters) for letters in product(" ab", repeat=4)]
    intent = Intent(model)
    expected = np.array([Intent(model).probabilities([text])[text] for text in texts])
    for _ in range(6):
        starts = ["", *(text[: rng.integers(1, 5)] for text in rng.choice(texts, 5))]
        likelihoods = {start: rng.random() for start in starts}
        intent.weigh(likelihoods)
        expected *= [likelihoods[max(filter(text.startswith, starts), key=len)] for text in texts]
    found = intent.probabilities(texts)
    assert [found[text] for text in texts] == pytest.approx(expected / expected.sum())


def test_the_backspace_is_as_probable_as_the_last_key_was_wrong():
    assert press(predictive(), "W", {"W": 0.6, "T": 0.4})["<BS>"] == pytest.approx(0.4, abs=0.02)
    assert 0 < press(predictive(), "W")["<BS>"] < 0.02


def test_a_deleted_symbol_is_not_offered_again_and_its_rival_is():
    keyboard = predictive()
    first = dict(zip(keyboard.labels, keyboard.prior(), strict=True))
    press(keyboard, "T", {"T": 0.9, "N": 0.1})
    again = press(keyboard, "<BS>")
    assert keyboard.text == "" and first["T"] > 0.5 > 0.05 > again["T"] and again["N"] > 0.9


def test_a_word_key_corrects_the_unfinished_word_and_the_backspace_undoes_it():
    keyboard = predictive(3)
    press(keyboard, "M", {"M": 0.6, "N": 0.4})
    press(keyboard, "NURSE")
    assert keyboard.text == "NURSE "
    press(keyboard, "<BS>")
    assert keyboard.text == "M"


def test_words_that_were_passed_over_make_room():
    keyboard = predictive(1)
    assert "THE" in keyboard.labels
    assert "THAT" in press(keyboard, "T")


def test_own_phrases_give_context():
    keyboard = predictive(1, phrases=["call Zoë now", "the nurse"] * 3)
    for label in "CALL_":
        labels = press(keyboard, label)
    assert "ZOE" in labels


def test_word_keys_in_another_alphabet():
    layout = Layout.matrix(["АБВГДЕ", "ЖЗИКЛМ", "НОПРСТ"])
    keyboard = PredictiveKeyboard(
        with_keys(layout, 2), text_models({"вода": 2, "нет": 1}, [], None)
    )
    assert keyboard.labels[18:22] == ["_", "<BS>", "ВОДА", "НЕТ"]  # noqa: RUF001


def test_looking_away_types_nothing():
    typist, rng = Typist(replace(RULE, idle=True), predictive(5), True), np.random.default_rng(0)
    assert [select(typist, cell, rng)[0].label for cell in (IDLE, 7, IDLE)] == ["∅", "H", "∅"]
    assert typist.text == "H"


def test_a_typist_from_a_models_folder_learns_phrases(tmp_path):
    run = p300flow.read(write_bci2000(tmp_path / "a.dat", make_run("QUICKLY", 6)))
    flashes, phrases = p300flow.epoch(run, "blda"), tmp_path / "mine.txt"
    with pytest.raises(p300flow.InputError, match="no `posterior_stop`"):
        make_typist(p300flow.fit(flashes, "blda"))
    with pytest.raises(p300flow.InputError, match="word keys need"):
        make_typist(p300flow.fit(flashes, "blda", decisions=["posterior_stop"]), words=True)
    p300flow.save(p300flow.fit(flashes, "blda", idle=True, language="en"), tmp_path / "model")
    assert "CC BY-SA" in (tmp_path / "model" / "posterior_stop.json").read_text()
    speller = p300flow.load(tmp_path / "model")
    typist = make_typist(speller, words=True, phrases=phrases)
    assert typist.layout.sizes == (8, 6) and "THE" in typist.labels and typist.idle_probability > 0
    for label in "ZOE":
        press(typist.keyboard, label)
    typist.end_phrase()
    assert (typist.text, phrases.read_text()) == ("", "ZOE\n")
    assert "ZOE" in typist.labels
    assert "ZOE" in make_typist(speller, words=True, phrases=phrases).labels


def test_a_typist_follows_the_typing_keys_that_the_config_sets(tmp_path):
    path = write_bci2000(tmp_path / "a.dat", make_run("QUICKLY", 6))
    typing = {"threshold": 0.6, "word_keys": 4}
    p300flow.save(p300flow.fit(path, "blda", language="en", typing=typing), tmp_path / "model")
    speller = p300flow.load(tmp_path / "model")
    typist = make_typist(speller, words=True)
    assert typist.rule.threshold == 0.6
    assert typist.layout == with_keys(STANDARD, 4) != with_keys(STANDARD, 11)
    assert make_typist(speller, words=True, threshold=0.9).rule.threshold == 0.9
