"""`decoder_settings` and `decision_settings`: what each name in a config stands for."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import product
from math import prod
from typing import Any

from p300flow.decoders.catalogue import DECODERS, built_in
from p300flow.decoders.classifier import ENTRY as USERS_CLASSIFIER
from p300flow.decoders.settings import DecoderEntry, DecoderSettings
from p300flow.errors import InputError
from p300flow.evaluation.methods import short_hash
from p300flow.files.text import keyword
from p300flow.settings import Settings
from p300flow.spelling.catalogue import DECISIONS, USERS_RULE, DecisionEntry
from p300flow.study.settings.checking import suggestion, validated
from p300flow.study.tidying import merged, tidied, typed

SELECTION = "selection"  # stands for a decoder's name where channel selection asks for epochs
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_.+-]{0,79}")
_LONGEST_NAME = 80
_MOST_COMBINATIONS = 1000
_NOT_VARIED = ("based_on", "sweep", "tune")
Keys = dict[str, Any]


@dataclass(frozen=True)
class ConfiguredDecoder:
    """One decoder of a config.

    Attributes:
        ours: The name of the decoder of ours behind it, or None for a user's classifier.
        candidates: If it is tuned, the settings to choose from, by a label such as `c=0.1`.
    """

    entry: DecoderEntry
    settings: DecoderSettings
    ours: str | None
    candidates: dict[str, DecoderSettings] = field(default_factory=dict)

    @property
    def variants(self) -> list[DecoderSettings]:
        """The settings with which it may be fitted."""
        return list(self.candidates.values()) or [self.settings]


@dataclass(frozen=True)
class ConfiguredDecision:
    entry: DecisionEntry
    settings: Settings


def spelt_as_known(name: str, ours: Collection[str]) -> str:
    """Return one of `ours` in its own spelling, and any other name as the user has typed it."""
    return keyword(name) if keyword(name) in ours else name.strip()


def _check_users_names(section: str, given: Collection[str], ours: Collection[str]) -> None:
    seen: dict[str, str] = {}
    for name in given:
        if name not in ours and (not _NAME.fullmatch(name) or name.lower() == SELECTION):
            raise InputError(
                f'"{name}" under `{section}` cannot be a name. Begin with a letter, use up to 80 '
                f"of A-Z, a-z, 0-9 and the signs _ . + -, and avoid `{SELECTION}`."
            )
        if seen.setdefault(name.lower(), name) != name:
            raise InputError(
                f"`{name}` and `{seen[name.lower()]}` under `{section}` differ only in letter "
                "case. Rename one."
            )


def _lowered_keys(keys: Keys) -> Keys:
    lowered = {keyword(str(key)): value for key, value in keys.items()}
    return lowered if len(lowered) == len(keys) else keys  # the schema refuses a key given twice


def _entry(ours: str | None) -> DecoderEntry:
    return built_in(ours) if ours else USERS_CLASSIFIER


def _refuse_misspelt(place: str, keys: Keys, meant: Sequence[str]) -> None:
    """Refuse a key that is nearly one of those that make a name stand for a method."""
    for key in keys:
        nearest = get_close_matches(str(key), meant, n=1, cutoff=0.75)
        if nearest and key != nearest[0]:
            raise InputError(f"`{place}.{key}` is not a key. Did you mean `{nearest[0]}`?")


def _inherited(
    name: str, given: Mapping[str, Keys], heirs: Sequence[str] = ()
) -> tuple[str | None, Keys]:
    """Return the decoder of ours behind a name, and its keys over those that it is based on."""
    keys = _lowered_keys(given.get(name, {}))
    origins = [key for key in ("based_on", "estimator") if keys.get(key) is not None]
    if name in DECODERS:
        if origins:
            raise InputError(
                f"`{name}` is a decoder of ours, so it takes no `{origins[0]}`. Give your decoder "
                "another name."
            )
        return name, tidied(keys, built_in(name).settings)
    if "based_on" in origins:
        base = spelt_as_known(str(keys["based_on"]), DECODERS)
        if base in (name, *heirs):
            raise InputError(f"`{name}` is in the end `based_on` itself. Name another decoder.")
        ours, inherited = _inherited(base, given, [name, *heirs])
        if ours and "estimator" in origins:
            raise InputError(f"`{name}` has both `based_on` and `estimator`. Keep one.")
        inherited = {key: value for key, value in inherited.items() if key not in _NOT_VARIED}
        return ours, merged(inherited, tidied(keys, _entry(ours).settings))
    if origins:
        return None, tidied(keys, USERS_CLASSIFIER.settings)
    _refuse_misspelt(f"decoder_settings.{name}", keys, ["estimator", "based_on"])
    others = [other for other in (*DECODERS, *given) if other != name]
    raise InputError(
        f"there is no decoder `{name}`. {suggestion(name, others)} For one of your own, give it "
        "`estimator` or `based_on` under `decoder_settings`."
    )


def _checked(name: str, entry: DecoderEntry, keys: Keys) -> DecoderSettings:
    keys = tidied(keys, entry.settings)
    if "arguments" in keys:
        keys = keys | {"arguments": typed(keys["arguments"])}
    return validated(entry.settings, keys, "decoder_settings", name)


def _combinations(name: str, kind: str, settings: DecoderSettings) -> list[Keys]:
    """Return each combination of the values under `sweep` or `tune`, by their dotted keys."""
    where = f"`decoder_settings.{name}.{kind}`"
    lists: dict[str, list[Any]] = getattr(settings, kind)
    known = type(settings).model_fields
    for key, values in lists.items():
        first = keyword(key.partition(".")[0])
        if first not in known:
            hint = suggestion(first, [other for other in known if other not in _NOT_VARIED])
            if "arguments" in known:
                hint = f"For an argument of your estimator, write `arguments.{key}`."
            raise InputError(f"{where} names `{key}`, which is not a key. {hint}")
        if first in _NOT_VARIED:
            raise InputError(f"{where} cannot vary `{key}`. Give each such decoder its own name.")
        if not values or len({repr(typed(value)) for value in values}) < len(values):
            raise InputError(f"{where} must list one or more values of `{key}`, each once.")
    if prod(map(len, lists.values())) > _MOST_COMBINATIONS:
        raise InputError(f"{where} has more than {_MOST_COMBINATIONS} combinations. List fewer.")
    return [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]


def _changed(keys: Keys, combination: Keys) -> Keys:
    for dotted, value in combination.items():
        first, *inner = dotted.strip().split(".")
        for key in reversed(inner):
            value = {key: value}
        keys = merged(keys, {keyword(first): value})
    return keys


def _as_text(value: Any) -> str:
    if isinstance(value, Mapping):
        value = [f"{key}={_as_text(inner)}" for key, inner in value.items()]
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_as_text, value)) + "]"
    if value is None:
        return "null"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _swept_name(name: str, combination: Keys) -> str:
    """Return a name such as `costs_c-0.01`, which is safe in paths and commands."""
    parts = [name]
    for key, value in typed(combination).items():
        text = f"{key.rpartition('.')[2]}-{_as_text(value)}"
        parts.append(re.sub(r"[^A-Za-z0-9_.+-]+", "-", re.sub(r"[][]", "", text)))
    swept = "_".join(parts)
    if len(swept) > _LONGEST_NAME:
        return f"{swept[: _LONGEST_NAME - 9]}_{short_hash(swept)}"
    return swept


def _tuned(name: str, ours: str | None, keys: Keys) -> ConfiguredDecoder:
    entry = _entry(ours)
    settings = _checked(name, entry, keys)
    candidates = {}
    for combination in _combinations(name, "tune", settings) if settings.tune else ():
        label = ", ".join(f"{key}={_as_text(value)}" for key, value in typed(combination).items())
        candidates[label] = _checked(name, entry, _changed(keys, combination))
    return ConfiguredDecoder(entry, settings, ours, candidates)


def _swept(name: str, given: Mapping[str, Keys]) -> list[tuple[str, ConfiguredDecoder]]:
    """Return the decoder of that name, or one for each combination of its `sweep`."""
    ours, keys = _inherited(name, given)
    settings = _checked(name, _entry(ours), keys)
    both = settings.sweep.keys() & settings.tune.keys()
    if both:
        raise InputError(f"`{name}` has `{min(both)}` under both `sweep` and `tune`. Keep one.")
    return [
        (_swept_name(name, combination), _tuned(name, ours, _changed(keys, combination)))
        for combination in _combinations(name, "sweep", settings)
    ]


def configured_decoders(
    listed: Sequence[str], given: Mapping[str, Keys]
) -> dict[str, ConfiguredDecoder]:
    """Return the decoders to fit, by their names in the tables.

    Args:
        listed: The config's `decoders`.
        given: Its `decoder_settings`. Those of decoders that are not listed are checked too.
    """
    _check_users_names("decoder_settings", given, DECODERS)
    every = {name: _swept(name, given) for name in [*listed, *given]}
    decoders: dict[str, ConfiguredDecoder] = {}
    for name in listed:
        for swept, decoder in every[name]:
            if swept.lower() in map(str.lower, decoders):
                raise InputError(
                    f"two decoders would be called `{swept}`. Rename one, or in place of the "
                    "`sweep` give each its own name with `based_on`."
                )
            decoders[swept] = decoder
    return decoders


def _decision(name: str, given: Mapping[str, Keys]) -> ConfiguredDecision:
    keys = _lowered_keys(given.get(name, {}))
    if name not in DECISIONS and "rule" not in keys:
        _refuse_misspelt(f"decision_settings.{name}", keys, ["rule"])
        others = [other for other in (*DECISIONS, *given) if other != name]
        raise InputError(
            f"there is no decision `{name}`. {suggestion(name, others)} For one of your own, give "
            "it a `rule` under `decision_settings`."
        )
    entry = DECISIONS.get(name, USERS_RULE)
    keys = tidied(keys, entry.settings)
    if "arguments" in keys:
        keys = keys | {"arguments": typed(keys["arguments"])}
    return ConfiguredDecision(entry, validated(entry.settings, keys, "decision_settings", name))


def configured_decisions(
    listed: Sequence[str], given: Mapping[str, Keys]
) -> dict[str, ConfiguredDecision]:
    """Return the decisions to make, by name. The arguments are as for `configured_decoders`."""
    _check_users_names("decision_settings", given, DECISIONS)
    every = {name: _decision(name, given) for name in [*listed, *given]}
    return {name: every[name] for name in listed}
