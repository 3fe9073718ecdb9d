import pytest
from builders import MENU, STANDARD, TWO_STEP

from p300flow.errors import InputError
from p300flow.paradigm.layout import Layout
from p300flow.spelling.language.prior import LanguagePrior
from p300flow.spelling.language.vocabulary import (
    Folding,
    fit_to_keyboard,
    of_language,
    of_text,
    read_phrases,
)
from p300flow.study.methods import LANGUAGES


def likeliest(prior, decoded, layout=STANDARD):
    return layout.cells[prior([layout.cells.index(symbol) for symbol in decoded]).argmax()]


@pytest.mark.parametrize(
    ("language", "decoded", "following"),
    [("en", "THANK_YO", "U"), ("es", "GRACIA", "S"), ("it", "PERCH", "E"), ("de", "ICH_MOCH", "T")],
)
def test_common_words_are_completed_without_their_accents(language, decoded, following):
    assert likeliest(LanguagePrior(of_language(language), STANDARD, 0.1), decoded) == following


def test_listed_languages_exist():
    import wordfreq

    assert set(LANGUAGES.split()) <= set(wordfreq.available_languages("small"))


@pytest.mark.parametrize("layout", [STANDARD, TWO_STEP, MENU, Layout.matrix(["12", "34"])])
@pytest.mark.parametrize("decoded", [[], [0], [3, 3, 2, 1]])
def test_every_symbol_keeps_its_share_of_the_floor(layout, decoded):
    probabilities = LanguagePrior({"yes": 5, "banana": 1}, layout, 0.1)(decoded)
    assert probabilities.sum() == pytest.approx(1)
    assert probabilities[layout.selectable].min() >= 0.1 / layout.n_symbols - 1e-12
    assert not probabilities[~layout.selectable].any()


def test_own_text_with_spaces_left_in_or_out(tmp_path):
    (tmp_path / "own.txt").write_text("Zoë Xavier room_42 " * 9, encoding="utf-16")
    prior = LanguagePrior(of_text(tmp_path / "own.txt"), STANDARD, 0.1)
    assert [likeliest(prior, text) for text in ("ZO", "ZOE", "ROOM_4", "ZOEXA")] == list("E_2V")


def test_backspace_takes_back_a_letter():
    layout = Layout.matrix([["a", "b"], ["c", "<BS>"]])
    prior = LanguagePrior({"abc": 1}, layout, 0.1)
    assert prior([0, 2, 3]).tolist() == prior([0]).tolist() != prior([0, 2]).tolist()


def test_empty_text(tmp_path):
    (tmp_path / "own.txt").write_text(" \n")
    with pytest.raises(InputError, match="no words"):
        of_text(tmp_path / "own.txt")


@pytest.mark.parametrize(
    "text",
    [
        "I am cold\r\n\r\ncall the nurse\r\n",
        "I am cold, call the nurse",
        "I_am_cold;call  the nurse\n",
    ],
)
def test_phrases_by_lines_or_by_commas(tmp_path, text):
    (tmp_path / "own.txt").write_bytes(text.encode())
    assert read_phrases(tmp_path / "own.txt") == ["I am cold", "call the nurse"]


def test_commas_without_spaces_part_words(tmp_path):
    (tmp_path / "own.txt").write_text("water,nurse\nwater,pain\n")
    prior = LanguagePrior(of_text(tmp_path / "own.txt"), STANDARD, 0.1)
    assert likeliest(prior, "_") == "W" and len(of_text(tmp_path / "own.txt")) == 3


def test_rtf_is_refused_by_name(tmp_path):
    (tmp_path / "own.txt").write_text(r"{\rtf1\ansi I am cold\par}")
    with pytest.raises(InputError, match="own.txt: this is an RTF file"):
        of_text(tmp_path / "own.txt")


def test_text_that_the_keyboard_cannot_type_is_measured():
    assert not fit_to_keyboard(["Ça va, señor? Straße 42!"], STANDARD.cells, "own.txt")
    (warning,) = fit_to_keyboard(["water", "дайте мне попить"], STANDARD.cells, "own.txt")
    assert warning.startswith("own.txt: 26% of its letters")  # 5 of 19


def test_text_as_a_keyboard_types_it():
    fold = Folding(sorted("abcdefghijklmnopqrstuvwxyz 1"))
    assert fold("Don't — ÇA va,Straße 10 1!") == "dont ca va strasse 1"
