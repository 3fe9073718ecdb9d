"""What a config means for one decoder or decision, in a study or in the Python API."""

from pathlib import Path
from typing import Any

from p300flow.errors import InputError
from p300flow.files.storage import sha256
from p300flow.study.settings.config import Config
from p300flow.study.settings.decisions import DECISIONS
from p300flow.study.settings.decoders import DECODERS
from p300flow.study.settings.preprocessing import Preprocessing
from p300flow.study.settings.selection import PAPERS_PREPROCESSING

LANGUAGES = "ca cs da de el en es fi fr hu id is it lt lv nb nl pl pt ro ru sk sl sv tr uk"
SELECTION = "selection"  # stands for a decoder's name where channel selection asks for epochs


def language_of(config: Config, base: Path) -> str | Path | None:
    """A language code, or the path of the user's text."""
    language = config.language
    if language is None:
        return None
    code = {"no": "nb"}.get(language.lower(), language.lower())
    if code in LANGUAGES.split():
        return code
    if not (base / language).is_file():
        raise InputError(
            f'`language` is "{language}", which is no known language and no file. Give the path '
            f"of a text file, or one of: {LANGUAGES}."
        )
    return base / language


def selects(config: Config, decoder: str) -> bool:
    return getattr(config.decoder_settings, decoder).select_channels


def preprocessing_of(config: Config, decoder: str, dataset: str) -> dict[str, Any]:
    """The decoder's defaults, under the keys of the study, the data set and the decoder."""
    keys: dict[str, Any]
    if decoder == SELECTION:
        keys, own = dict(PAPERS_PREPROCESSING), config.channel_selection
    else:
        keys, own = dict(DECODERS[decoder].preprocessing), getattr(config.decoder_settings, decoder)
    for scope in (config, config.datasets[dataset], own):
        given = scope.preprocessing.model_dump(exclude_unset=True)
        keys |= ({"decimation": None} if "rate_hz" in given else {}) | given
    return Preprocessing(**keys).model_dump(mode="json")


def trainer_fields(config: Config, decoder: str, reading: dict[str, Any]) -> dict[str, Any]:
    entry, own = DECODERS[decoder], getattr(config.decoder_settings, decoder)
    arguments = own.model_dump(mode="json", exclude={"preprocessing", "select_channels", "pool"})
    seed = {"random_state": config.seed} if entry.seeded else {}
    return {
        "decoder": decoder,
        "estimator": entry.estimator,
        "arguments": entry.arguments | arguments | seed,
        "calibration_characters": config.calibration_characters,
        "needs_levels": entry.needs_levels or entry.averages,
        "record": {"seed": config.seed, "reading": reading},
    }


def calibrator_arguments(config: Config, decision: str) -> dict[str, Any]:
    own = getattr(config.decision_settings, decision)
    return DECISIONS[decision].arguments | dict(own.model_dump(mode="json", exclude={"export"}))


def calibration_settings(
    config: Config, decision: str, language: str | Path | None
) -> dict[str, Any]:
    """The arguments of `calibrated_decision`."""
    entry = DECISIONS[decision]
    settings = {
        "decision": decision,
        "calibrator": entry.calibrator,
        "arguments": calibrator_arguments(config, decision),
    }
    if not entry.uses_language:
        return settings
    if isinstance(language, Path):
        return settings | {"text": str(language), "text_checksum": sha256(language)}
    return settings | {"language": language}
