"""The schema of config.yaml as a whole."""

from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Any, Self

from pydantic import (
    Field,
    NonNegativeInt,
    PositiveInt,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from p300flow.decoders.catalogue import DECODERS
from p300flow.decoders.plots.settings import NetworkKeys
from p300flow.decoders.wavelets.settings import ChannelSelection
from p300flow.neurosky.settings import BlinkKeys
from p300flow.recordings.preprocessing import Control, Preprocessing
from p300flow.settings import Settings
from p300flow.spelling.catalogue import DECISIONS, Typing
from p300flow.study.settings.datasets import Dataset
from p300flow.study.settings.report import ReportKeys


def suggestion(word: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest of the `known` words, or else all."""
    nearest = get_close_matches(word.lower(), known, n=1)
    return f"Did you mean `{nearest[0]}`?" if nearest else f"Choose from: {', '.join(known)}."


def _by_name(title: str, registry: Mapping[str, Any]) -> Any:
    fields: dict[str, Any] = {name: (e.settings, e.settings()) for name, e in registry.items()}
    return create_model(title, __base__=Settings, **fields)


def _registered(names: list[str], registry: Collection[str]) -> list[str]:
    for name in names:
        if name not in registry:
            raise ValueError(f"there is no `{name}`. {suggestion(name, registry)}")
    return list(dict.fromkeys(names))


EachDecoder = _by_name("EachDecoder", DECODERS)
EachDecision = _by_name("EachDecision", DECISIONS)


class Config(ReportKeys, BlinkKeys, NetworkKeys):
    datasets: dict[str, Dataset] = Field({}, description="Speller data sets by name.")
    decoders: list[str] = Field(["auto"], min_length=1, description="The decoders to fit.")
    idle: bool = Field(False, description="Type nothing when the person attends to nothing.")
    typing: Typing | None = Field(
        None, description="Simulate typing phrases on each keyboard: `true`, or the keys below."
    )
    decisions: list[str] = Field(
        ["dv_avg"],
        min_length=1,
        description="The decisions to make with each decoder. `idle` and `typing` add "
        "`posterior_stop`.",
    )
    language: str | None = Field(
        None, description="A prior for `posterior_stop`: a language code, or a text file's path."
    )
    language_model: str | None = Field(
        None, description="A causal language model for typists: a Hugging Face name, or a folder."
    )
    own_phrases: str | None = Field(
        None, description="A text file of the person's own phrases, one a line, for typists."
    )
    calibration_characters: NonNegativeInt | None = Field(
        None, description="Train on the first N calibration characters only. `pooled` can take 0."
    )
    calibration_curve: bool | list[PositiveInt] = Field(
        False,
        description="Also give accuracy against the number of calibration characters: `true`, or "
        "a list of the numbers.",
    )
    channel_selection: ChannelSelection = Field(
        ChannelSelection(), description="For the decoders that have `select_channels`."
    )
    controls: dict[str, Control] = Field(
        {}, description="Control conditions by name, made for each subject and condition."
    )
    folds: int = Field(5, ge=2, description="Folds of whole characters in cross-validation.")
    seed: NonNegativeInt = Field(0, lt=2**31, description="Seeds all that is random.")
    preprocessing: Preprocessing = Field(
        Preprocessing(), description="Preprocessing keys for all decoders."
    )
    decoder_settings: EachDecoder = Field(  # type: ignore[valid-type]
        EachDecoder(), description="Settings by decoder."
    )
    decision_settings: EachDecision = Field(  # type: ignore[valid-type]
        EachDecision(), description="Settings by decision."
    )

    @model_validator(mode="after")
    def _has_data(self) -> Self:
        if not self.datasets and not self.has_blinks:
            raise ValueError("it names no recordings; add `datasets` or `blinks`")
        return self

    @model_validator(mode="after")
    def _needs_no_label(self) -> Self:
        if self.calibration_characters == 0:
            needy = [name for name in self.decoders if not DECODERS[name].pooled]
            needy += [name for name in self.decisions if DECISIONS[name].needs_labels]
            if any(getattr(self.decoder_settings, name).select_channels for name in self.decoders):
                needy.append("select_channels")
            if needy:
                raise ValueError(
                    f"`calibration_characters: 0` leaves no label for {', '.join(needy)}. Use "
                    "`decoders: [pooled]` with `dv_avg`, or allow some characters"
                )
        return self

    @model_validator(mode="after")
    def _references_are_run(self) -> Self:
        for method in self.reference_methods:
            for name, run in ((method.decoder, self.decoders), (method.decision, self.decisions)):
                if name not in run:
                    raise ValueError(
                        f"`reference_methods` names `{name}`, which this study does not run. "
                        + suggestion(name, run)
                    )
        return self

    @field_validator("decoders")
    @classmethod
    def _known_decoders(cls, names: list[str]) -> list[str]:
        return _registered(names, DECODERS)

    @field_validator("decisions")
    @classmethod
    def _known_decisions(cls, names: list[str], info: ValidationInfo) -> list[str]:
        needed = info.data.get("idle") or info.data.get("typing")
        return _registered(names + ["posterior_stop"] * bool(needed), DECISIONS)

    @field_validator("typing", mode="before")
    @classmethod
    def _switch(cls, value: Any) -> Any:
        if isinstance(value, str):  # `--config typing=true` gives text
            value = {"true": True, "false": False}.get(value.lower(), {"phrases": value})
        return {} if value is True else None if value is False else value
