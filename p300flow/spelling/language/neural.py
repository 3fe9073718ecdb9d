"""A causal language model's tokens, summed into the probability of the next symbol.

A text can be cut into tokens in many ways, and its last token may reach beyond it. Each way is a
*reading*: the whole tokens so far, their probability, and the letters with which the next token
must begin. The next symbol is as probable as all tokens that would bring it, over all readings.
"""

import copy
import inspect
from bisect import bisect_left
from collections import OrderedDict
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.spelling.catalogue import NEEDS_EXTRA
from p300flow.spelling.language.vocabulary import Folding

_Tokens = tuple[int, ...]
_CONTEXT = 48  # tokens
_BATCH = 24
# So that it expects someone speaking, and not the news that it has mostly read.
_OPENINGS = {"en": '"Hello." "Yes.'}
_CACHE_BYTES = 200 * 2**20


class _Reading(NamedTuple):
    context: _Tokens  # of the words before
    tokens: _Tokens  # of this word
    probability: float
    rest: str


class NeuralModel:
    """The next symbol of a text. Letter case, accents and punctuation are summed out."""

    def __init__(
        self,
        network: Any,
        tokenizer: Any,
        alphabet: Sequence[str],
        opening: str = ".",
        tolerance: float = 0.05,
    ) -> None:
        """
        Args:
            network, tokenizer: A causal language model of Transformers.
            alphabet: The symbols that can be typed, sorted.
            opening: What it takes to stand before every text.
            tolerance: A reading with less than this share of the text's probability is dropped,
                since each costs a pass through the network.
        """
        self._network, self._tokenizer = network, tokenizer
        self._alphabet, self._tolerance = alphabet, tolerance
        is_new = "cache" in inspect.signature(network.forward).parameters  # Transformers renamed it
        self._past_name = "cache" if is_new else "past_key_values"
        # Decoded after another token, or the space in front would be lost.
        anchor = tokenizer.encode("a", add_special_tokens=False)
        size = min(len(tokenizer), network.get_output_embeddings().weight.shape[0])
        ids = sorted(set(range(size)) - set(tokenizer.all_special_ids))
        texts = tokenizer.batch_decode(
            [anchor, *([*anchor, own] for own in ids)], clean_up_tokenization_spaces=False
        )
        fold, skip = Folding(alphabet).word, len(texts[0])
        pieces = sorted(
            (piece if piece.strip() else " ", own)
            for own, text in zip(ids, texts[1:], strict=True)
            if "\ufffd" not in text and (piece := fold(text[skip:]))
        )
        self._pieces, self._ids = [piece for piece, _ in pieces], [own for _, own in pieces]
        self._columns = np.array(self._ids)
        first = tokenizer.bos_token_id
        self._opening = (
            *([] if first is None else [first]),
            *tokenizer.encode(opening, add_special_tokens=False),
        )
        self._next: OrderedDict[_Tokens, Array] = OrderedDict()
        self._past = lru_cache(32)(self._read_context)
        self._edges = lru_cache(1 << 16)(self._find_edges)
        self._state = lru_cache(1 << 18)(self._after)
        self._expected: set[str] = set()

    def _find_edges(self, rest: str) -> Array:
        """Among the sorted pieces: where `rest` itself begins, where each symbol that may follow it
        does, and where those end."""
        starts = ["", *self._alphabet, "\U0010ffff"]
        return np.array([bisect_left(self._pieces, rest + one) for one in starts])

    def _run(self, rows: list[_Tokens], names: list[_Tokens], past: Any = None) -> Any:
        """Keep the probability of each piece after `rows`, under `names`."""
        import torch

        with torch.inference_mode():
            options = {self._past_name: past, "use_cache": True, "logits_to_keep": 1}
            output = self._network(torch.tensor(rows), **options)
            probabilities = output.logits[:, -1].float().softmax(dim=1).numpy()
        self._next |= {n: own[self._columns] for n, own in zip(names, probabilities, strict=True)}
        while len(self._next) > max(_CACHE_BYTES // (4 * len(self._ids)), _BATCH):
            self._next.popitem(last=False)
        return output.get(self._past_name)

    def _read_context(self, context: _Tokens) -> Any:
        return self._run([context], [context])

    def _evaluate(self, context: _Tokens, tails: list[_Tokens]) -> None:
        """Run the network on the `tails` of one length that it has not seen after `context`."""
        past: Any = self._past(context) if all(tails) or context not in self._next else None
        if tails := [tail for tail in tails if context + tail not in self._next]:
            names = [context + tail for tail in tails]
            if all(tails) and hasattr(past, "batch_repeat_interleave"):
                past = copy.deepcopy(past)
                past.batch_repeat_interleave(len(tails))
                self._run(tails, names, past)
            else:
                self._run(names, names)

    def _next_tokens(self, reading: _Reading) -> Array:
        name = reading.context + reading.tokens
        if name not in self._next:
            self._evaluate(reading.context, [reading.tokens])
        self._next.move_to_end(name)
        return self._next[name]

    def _masses(self, reading: _Reading) -> Array:
        """Of the tokens that are exactly the rest, then of those that go on with each symbol."""
        edges = self._edges(reading.rest)
        if edges[0] == edges[-1]:
            return np.zeros(len(edges) - 1)
        sums = np.append(0, self._next_tokens(reading)[edges[0] : edges[-1]].cumsum(dtype=float))
        return reading.probability * np.diff(sums[edges - edges[0]])

    def _word_begins(self, text: str) -> _Reading:
        """Only the likeliest reading of a finished word goes on, with its capitals."""
        if not text:
            return _Reading(self._opening, (), 1.0, " ")
        cut = text.rfind(" ", 0, -1) + 1
        context = self._state(text[:cut])[0][0].context
        tokens = tuple(self._tokenizer.encode(f" {text[cut:-1]}", add_special_tokens=False))
        if whole := [one for one in self._state(text[:-1])[0] if not one.rest]:
            tokens = max(whole, key=lambda one: one.probability).tokens
        return _Reading((context + tokens)[-_CONTEXT:], (), 1.0, " ")

    def _after(self, text: str) -> tuple[list[_Reading], Array]:
        """The readings of `text`, and the probability of each next symbol."""
        if text[-1:] in ("", " "):
            readings = [self._word_begins(text)]
            masses = [self._masses(readings[0])]
        else:
            readings = [one._replace(rest=one.rest + text[-1]) for one in self._state(text[:-1])[0]]
            masses = [self._masses(one) for one in readings]
            least = self._tolerance * np.sum(masses)
            alive = [at for at, own in enumerate(masses) if own.sum() > least / 10]
            readings, masses = [readings[at] for at in alive], [masses[at] for at in alive]
            for one in list(readings):
                for place in range(*self._edges(one.rest)[:2]):
                    probability = one.probability * float(self._next_tokens(one)[place])
                    if probability > least:
                        tokens = (*one.tokens, self._ids[place])
                        readings.append(_Reading(one.context, tokens, probability, ""))
                        masses.append(self._masses(readings[-1]))
        following = sum((own[1:] for own in masses), np.zeros(len(self._alphabet)))
        return readings, following / (following.sum() or 1)

    def following(self, text: str) -> Array:
        """The probability of each symbol after `text`; zeros if no likely tokens spell it."""
        for end in range(100, len(text), 100):  # or a long text recurses too deep
            self._state(text[:end])
        return self._state(text)[1]

    def expect(self, text: str) -> None:
        """Run at once the likeliest tokens that complete `text`, which is far quicker than one by
        one. It changes no answer."""
        if text in self._expected:
            return
        self._expected.add(text)
        self.following(text)
        for reading in self._state(text)[0][:1]:
            edges = self._edges(reading.rest)
            probabilities = self._next_tokens(reading)[edges[1] : edges[-1]]
            best = np.argsort(-probabilities)[:_BATCH]
            best = best[probabilities[best] > 2e-3 * probabilities.sum()] + edges[1]
            if tails := [(*reading.tokens, self._ids[place]) for place in best]:
                self._evaluate(reading.context, tails)


@cache
def load_neural(name: str, alphabet: tuple[str, ...], language: str = "en") -> NeuralModel:
    """From a Hugging Face name or a folder. Only safetensors are read, and no code of the model's
    is run. `language` is the code of the text's language."""
    try:
        import torch
        import transformers
    except ImportError:
        raise InputError(NEEDS_EXTRA) from None

    logging: Any = transformers.logging
    logging.set_verbosity_error()
    logging.disable_progress_bar()
    try:
        tokenizer = transformers.AutoTokenizer.from_pretrained(name, trust_remote_code=False)
        network = transformers.AutoModelForCausalLM.from_pretrained(
            name, trust_remote_code=False, use_safetensors=True, dtype=torch.float32
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f'the language model "{name}" cannot be loaded ({str(error).splitlines()[0]}). Give '
            "the Hugging Face name or the folder of a causal language model with safetensors."
        ) from None
    return NeuralModel(network, tokenizer, alphabet, _OPENINGS.get(language, "."))
