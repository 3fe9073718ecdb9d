"""What a simulated typist copies."""

from collections.abc import Mapping

import numpy as np

from p300flow.spelling.language.vocabulary import DAMPING

BUILT_IN = {
    "en": [
        "please open the window a little",
        "my left shoulder hurts today",
        "when is my sister coming",
        "i would like some orange juice",
        "the radio is too loud",
        "tell marta that i miss her",
        "can we go into the garden",
        "that film was rather boring",
        "remember to feed the cat",
        "the new pillow is much better",
        "who won the match last night",
        "we should sell the old piano",
        "thank you for being so patient",
        "it smells like rain outside",
        "my glasses need cleaning",
        "read me the letter from the bank",
    ],
    "es": [
        "abre un poco la ventana",
        "hoy me duele el hombro",
        "cuándo viene mi hermana",
        "quiero un vaso de agua fría",
        "la radio está muy alta",
        "dile a marta que la extraño",
        "podemos salir al jardín",
        "esa película fue aburrida",
        "hay que darle de comer al gato",
        "la almohada nueva es mejor",
        "quién ganó el partido anoche",
        "gracias por tu paciencia",
    ],
}
_N_DRAWN, _WORDS_IN_DRAWN = 16, 5


def drawn_phrases(vocabulary: Mapping[str, float], seed: int) -> list[str]:
    """Words drawn by their frequency, for a language that has no built-in phrases."""
    weights = np.array(list(vocabulary.values())) ** (1 / DAMPING)
    shape, rng = (_N_DRAWN, _WORDS_IN_DRAWN), np.random.default_rng(seed)
    return list(map(" ".join, rng.choice(list(vocabulary), shape, p=weights / weights.sum())))
