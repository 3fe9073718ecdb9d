import sys
from collections import defaultdict
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from builders import STANDARD

from p300flow.errors import InputError
from p300flow.spelling.language.neural import NeuralModel, load_neural
from p300flow.spelling.typing.keyboards import PredictiveKeyboard, with_keys
from p300flow.spelling.typing.typist import text_models
from p300flow.study import methods
from p300flow.study.settings.config import Config

needs_extra = pytest.mark.skipif(
    not (find_spec("torch") and find_spec("transformers")),
    reason="needs the extra: pip install 'p300flow[language]'",
)
PIECES = ["<s>", ".", "a", "b", "ab", "ba", "bb", " a", " A", " b", " ab", " áb", " abb", " ж"]
FOLDED = [None, " ", "a", "b", "ab", "ba", "bb", " a", " a", " b", " ab", " ab", " abb", None]


class Tokenizer:
    bos_token_id, all_special_ids = 0, (0,)

    def __len__(self):
        return len(PIECES)

    def encode(self, text, add_special_tokens):
        return [PIECES.index(text)] if text in PIECES else [PIECES.index(text[:2])]

    def batch_decode(self, rows, clean_up_tokenization_spaces):
        return ["".join(PIECES[token] for token in row) for row in rows]


@needs_extra
def test_tokens_are_summed_over_every_way_to_cut_the_text():
    import torch
    from transformers import GPT2Config, GPT2LMHeadModel

    torch.manual_seed(0)
    size = {"n_embd": 8, "n_layer": 1, "n_head": 1, "initializer_range": 0.4}
    network = GPT2LMHeadModel(GPT2Config(vocab_size=len(PIECES), **size)).eval()

    def by_enumeration(text, tokens=(0, 1), done="", probability=1.0):
        with torch.no_grad():
            following = network(torch.tensor([tokens])).logits[0, -1].softmax(0).tolist()
        masses = defaultdict(float)
        for token, piece in enumerate(FOLDED):
            longer, mass = done + (piece or "#"), probability * following[token]
            if longer.startswith(text) and longer != text:
                masses[longer[len(text)]] += mass
            elif text.startswith(longer) and piece != " ":  # a word never follows a lone stop
                for symbol, own in by_enumeration(text, (*tokens, token), longer, mass).items():
                    masses[symbol] += own
        return masses

    model = NeuralModel(network, Tokenizer(), " ab", tolerance=0)
    model.expect("a")
    for text in ("", "a", "ab", "abb", "abba", "bab"):
        expected = np.array([by_enumeration(f" {text}")[symbol] for symbol in " ab"])
        assert model.following(text) == pytest.approx(expected / expected.sum(), abs=1e-5)


@needs_extra
def test_a_real_model_predicts_from_context_and_leaves_every_key_usable():
    models = text_models({"the": 1}, [], "distilbert/distilgpt2")
    keyboard = PredictiveKeyboard(with_keys(STANDARD, 3), models)
    model = models(tuple(sorted("abcdefghijklmnopqrstuvwxyz123456789 ")))
    for text, letter in (("thank you very ", "m"), ("he flew to san ", "f")):
        assert model.alphabet[model.following(text).argmax()] == letter
    assert model.following("room 4 xq").min() > 0 and keyboard.prior()[:37].min() > 1e-4


@needs_extra
def test_a_folder_that_holds_no_model(tmp_path):
    with pytest.raises(InputError, match="cannot be loaded.*safetensors"):
        load_neural(str(tmp_path), (" ", "a"))


def test_without_the_extra_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(methods, "find_spec", lambda name: None)
    monkeypatch.setitem(sys.modules, "torch", None)
    config = Config(datasets={"own": {"recordings": ""}}, language_model="any")
    for work in (lambda: methods.language_of(config, Path()), lambda: load_neural("any", (" ",))):
        with pytest.raises(InputError, match=r"pip install 'p300flow\[language\]'"):
            work()
