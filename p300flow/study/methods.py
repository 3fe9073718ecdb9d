"""From a config to its methods as values, for a study and for the Python API alike."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from p300flow.decoders.settings import DecoderSettings
from p300flow.decoders.wavelets.settings import PAPERS_PREPROCESSING
from p300flow.errors import InputError, located
from p300flow.evaluation.methods import Method, Selection
from p300flow.files.storage import sha256
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.spelling.calibration import DecisionMethod
from p300flow.spelling.catalogue import NEEDS_EXTRA, RuleSettings
from p300flow.study.settings.config import Config
from p300flow.study.sheet import find_file, users_path

LANGUAGES = "ca cs da de el en es fi fr hu id is it lt lv nb nl pl pt ro ru sk sl sv tr uk"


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


def text_file(key: str, name: str, base: Path) -> Path:
    """Return the file that the config's `key` names, from the config's folder `base`."""
    path = users_path(name, base)
    if not path.is_file():
        raise InputError(
            f'`{key}` is "{name}", and there is no such file. Give the path of a text file with '
            "one phrase a line."
        )
    return path


def language_model_of(config: Config, base: Path) -> str | None:
    """A hub name, or the whole path of a folder, so that a model can be used from anywhere."""
    if not config.language_model:
        return None
    if not (find_spec("torch") and find_spec("transformers")):
        raise InputError(NEEDS_EXTRA)
    folder = users_path(config.language_model, base)
    return str(folder.resolve()) if folder.is_dir() else config.language_model


def preprocessing_of(defaults: dict[str, Any], *scopes: Preprocessing) -> dict[str, Any]:
    """Return all fields of `Preprocessing`: `defaults`, under the keys that each scope sets."""
    keys = dict(defaults)
    for scope in scopes:
        given = scope.model_dump(exclude_unset=True)
        if "rate_hz" in given:
            keys["decimation"] = None
        keys |= given
    return Preprocessing(**keys).model_dump(mode="json")


def method_of(
    config: Config,
    name: str,
    dataset: str,
    base: Path = Path(),
    usual: dict[str, Any] | None = None,
) -> Method:
    """Return one of the config's `all_decoders` as it is fitted on a data set.

    Args:
        base: The config's folder, where users' modules and saved pools are looked for.
        usual: Preprocessing keys in place of the decoder's defaults.
    """
    decoder = config.all_decoders[name]
    entry = decoder.entry
    scopes = config.preprocessing, config.datasets[dataset].preprocessing
    selection = Selection(
        config.channel_selection.model_dump(mode="json", exclude={"preprocessing"}),
        preprocessing_of(PAPERS_PREPROCESSING, *scopes, config.channel_selection.preprocessing),
    )

    def variant(settings: DecoderSettings) -> Method:
        arguments = entry.arguments | settings.decoder_arguments()
        if entry.traits.seeded:
            arguments["random_state"] = config.seed
        if "estimator" in arguments:
            arguments["folder"] = str(base)
        pool = getattr(settings, "pool", None)
        with located("`pool`"):
            pool = pool and str(find_file(pool, base))
        asked = (*scopes, settings.preprocessing)
        return Method(
            name,
            f"{entry.decoder.__module__}:{entry.decoder.__name__}",
            arguments,
            preprocessing_of(usual or entry.preprocessing, *asked),
            entry.traits,
            selection if settings.select_channels else None,
            pool,
            is_band_asked=any("band_hz" in scope.model_fields_set for scope in asked),
        )

    if not decoder.candidates:
        return variant(decoder.settings)
    candidates = {label: variant(settings) for label, settings in decoder.candidates.items()}
    first = next(iter(candidates.values()))
    return replace(first, candidates=candidates, tuning_folds=config.folds)


def _language_files(config: Config, base: Path) -> dict[str, str]:
    files: dict[str, str] = {}
    if config.own_phrases:
        path = text_file("own_phrases", config.own_phrases, base)
        files |= {"phrases": str(path), "phrases_checksum": sha256(path)}
    language = language_of(config, base)
    if isinstance(language, Path):
        files |= {"text": str(language), "text_checksum": sha256(language)}
    elif language:
        files["code"] = language
    return files


def _for_typists(config: Config, base: Path) -> dict[str, Any]:
    stored: dict[str, Any] = {}
    if config.language_model:
        stored["language_model"] = language_model_of(config, base)
    if config.typing:
        typing = config.typing.model_dump(include={"threshold", "word_keys"}, exclude_unset=True)
        stored |= {"typing": typing} if typing else {}
    return stored


def decision_method_of(
    config: Config, name: str, dataset: str, base: Path = Path()
) -> DecisionMethod:
    """Return one of the config's decisions as it is made on a data set.

    Args:
        base: The config's folder, where users' modules and texts are looked for.
    """
    entry = config.all_decisions[name].entry
    settings = config.all_decisions[name].settings
    scores = entry.scores
    if isinstance(settings, RuleSettings):
        scores = settings.scores
        arguments = {"rule": settings.rule, "arguments": settings.arguments}
        arguments |= {"folder": str(base), "seed": config.seed}
    else:
        arguments = entry.arguments | settings.model_dump(mode="json", exclude={"export"})
    if config.idle and entry.learns_idle:
        arguments["idle"] = True
    if arguments.get("threshold") == "fastest":
        arguments["pause_s"] = config.datasets[dataset].pause_s
    method = DecisionMethod(
        name, entry.rule, entry.calibrator, arguments, scores, entry.needs_levels, entry.learns_idle
    )
    if entry.uses_language:
        language = _language_files(config, base)
        return replace(method, language=language, for_typists=_for_typists(config, base))
    return method
