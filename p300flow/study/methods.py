"""What a config means for one decoder or decision, in a study or in the Python API."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from p300flow.decoders.catalogue import DECODERS
from p300flow.decoders.wavelets.settings import PAPERS_PREPROCESSING
from p300flow.errors import InputError
from p300flow.files.storage import sha256
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.spelling.catalogue import DECISIONS, NEEDS_EXTRA
from p300flow.study.settings.config import Config
from p300flow.study.sheet import users_path

LANGUAGES = "ca cs da de el en es fi fr hu id is it lt lv nb nl pl pt ro ru sk sl sv tr uk"
SELECTION = "selection"  # stands for a decoder's name where channel selection asks for epochs


def language_of(config: Config, base: Path) -> str | Path | None:
    """A language code, or the path of the user's text. It checks the config's other texts too."""
    language_model_of(config, base)
    phrases = config.typing.phrases if config.typing else None
    for key, name in {"own_phrases": config.own_phrases, "typing.phrases": phrases}.items():
        if name:
            text_file(key, name, base)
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
    """Whether it uses selected channels."""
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
    """Those of a `Trainer`. `reading` has the keys by which the recordings were read."""
    entry, own = DECODERS[decoder], getattr(config.decoder_settings, decoder)
    seed = {"random_state": config.seed} if entry.seeded else {}
    return {
        "decoder": decoder,
        "estimator": entry.estimator,
        "arguments": entry.arguments_from(own.model_dump(mode="json")) | seed,
        "calibration_characters": config.calibration_characters,
        "needs_levels": entry.needs_levels or entry.averages,
        "record": {"seed": config.seed, "reading": reading},
    }


def calibrator_arguments(config: Config, decision: str) -> dict[str, Any]:
    """What the decision's calibrator takes beside the scores."""
    own = getattr(config.decision_settings, decision)
    arguments = DECISIONS[decision].arguments | own.model_dump(mode="json", exclude={"export"})
    return arguments | ({"idle": True} if config.idle and DECISIONS[decision].learns_idle else {})


def text_file(key: str, name: str, base: Path) -> Path:
    """The file that the config's `key` names, from the config's folder `base`."""
    if not (path := users_path(name, base)).is_file():
        raise InputError(
            f'`{key}` is "{name}", and there is no such file. Give the path of a text file with '
            "one phrase a line."
        )
    return path


def language_model_of(config: Config, base: Path) -> str | None:
    """A hub name, or the whole path of a folder, so that a model can be used from anywhere."""
    if not (name := config.language_model):
        return None
    if not (find_spec("torch") and find_spec("transformers")):
        raise InputError(NEEDS_EXTRA)
    folder = users_path(name, base)
    return str(folder.resolve()) if folder.is_dir() else name


def calibration_settings(
    config: Config,
    decision: str,
    language: str | Path | None,
    base: Path = Path(),
    pause_s: float | None = None,
) -> dict[str, Any]:
    """The arguments of `calibrated_decision`.

    Args:
        language: As from `language_of`.
        base: The config's folder.
        pause_s: The data set's own, if it sets one.
    """
    entry, arguments = DECISIONS[decision], calibrator_arguments(config, decision)
    if arguments.get("threshold") == "fastest":
        arguments["pause_s"] = pause_s
    settings = {"decision": decision, "calibrator": entry.calibrator, "arguments": arguments}
    if not entry.uses_language:
        return settings
    if config.own_phrases:
        path = text_file("own_phrases", config.own_phrases, base)
        settings |= {"own_phrases": str(path), "own_checksum": sha256(path)}
    if config.language_model:
        settings["language_model"] = language_model_of(config, base)
    if isinstance(language, Path):
        return settings | {"text": str(language), "text_checksum": sha256(language)}
    return settings | {"language": language}
