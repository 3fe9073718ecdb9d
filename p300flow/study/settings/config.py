"""The schema of config.yaml as a whole."""

from collections.abc import Collection
from functools import cached_property
from typing import Any, Self

from pydantic import (
    Field,
    NonNegativeInt,
    PositiveInt,
    ValidationInfo,
    field_validator,
    model_validator,
)

from p300flow.decoders.catalogue import DECODERS
from p300flow.decoders.plots.settings import NetworkKeys
from p300flow.decoders.wavelets.settings import ChannelSelection
from p300flow.evaluation.protocols import PROTOCOLS
from p300flow.neurosky.settings import BlinkKeys
from p300flow.recordings.preprocessing import Control, Preprocessing
from p300flow.spelling.catalogue import DECISIONS, Typing
from p300flow.study.settings.checking import suggestion
from p300flow.study.settings.datasets import Dataset
from p300flow.study.settings.methods import (
    ConfiguredDecision,
    ConfiguredDecoder,
    configured_decisions,
    configured_decoders,
    spelt_as_known,
)
from p300flow.study.settings.report import ReportKeys
from p300flow.study.tidying import merged

_OURS: dict[str, Collection[str]] = {"decoder": DECODERS, "decision": DECISIONS}


class Config(ReportKeys, BlinkKeys, NetworkKeys):
    datasets: dict[str, Dataset] = Field({}, description="Speller data sets by name.")
    decoders: list[str] = Field(["auto"], min_length=1, description="The decoders to fit.")
    protocols: list[str] | None = Field(
        None,
        min_length=1,
        description=f"How to evaluate: {', '.join(f'`{name}`' for name in PROTOCOLS)}. With "
        "`null`, `test` for a subject with test rows, and `cv` for any other.",
    )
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
    decoder_settings: dict[str, dict[str, Any]] = Field(
        {}, description="Settings by decoder, and decoders of your own."
    )
    decision_settings: dict[str, dict[str, Any]] = Field(
        {}, description="Settings by decision, and decisions of your own."
    )

    @cached_property
    def all_decoders(self) -> dict[str, ConfiguredDecoder]:
        """The decoders to fit, by their names in the tables. A sweep gives several."""
        return configured_decoders(self.decoders, self.decoder_settings)

    @cached_property
    def all_decisions(self) -> dict[str, ConfiguredDecision]:
        return configured_decisions(self.decisions, self.decision_settings)

    @model_validator(mode="after")
    def _has_data(self) -> Self:
        if not self.datasets and not self.has_blinks:
            raise ValueError("it names no recordings; add `datasets` or `blinks`")
        return self

    @model_validator(mode="after")
    def _needs_no_label(self) -> Self:
        decoders = self.all_decoders
        decisions = self.all_decisions
        if self.calibration_characters == 0:
            needy = [name for name in decoders if not decoders[name].entry.traits.pooled]
            needy += [name for name in decisions if decisions[name].entry.needs_labels]
            for decoder in decoders.values():
                if decoder.candidates:
                    needy.append("tune")
                if decoder.settings.select_channels:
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
            named = (method.decoder, self.all_decoders), (method.decision, self.all_decisions)
            for name, run in named:
                if name not in run:
                    raise ValueError(
                        f"`reference_methods` names `{name}`, which this study does not run. "
                        + suggestion(name, run)
                    )
        return self

    @model_validator(mode="after")
    def _trains_on_another_set(self) -> Self:
        for name, dataset in self.datasets.items():
            others = [other for other in self.datasets if other != name]
            if dataset.train_on is not None and dataset.train_on not in others:
                raise ValueError(
                    f"`datasets.{name}.train_on` must name another data set of this config. "
                    + (suggestion(dataset.train_on, others) if others else "Add one.")
                )
        return self

    @field_validator("protocols")
    @classmethod
    def _known_protocols(cls, names: list[str] | None) -> list[str] | None:
        for name in names or ():
            if name not in PROTOCOLS:
                raise ValueError(f"there is no `{name}`. {suggestion(name, PROTOCOLS)}")
        return names and list(dict.fromkeys(names))

    @field_validator("decoders")
    @classmethod
    def _each_decoder_once(cls, names: list[str]) -> list[str]:
        return list(dict.fromkeys(spelt_as_known(name, DECODERS) for name in names))

    @field_validator("decisions")
    @classmethod
    def _each_decision_once(cls, names: list[str], info: ValidationInfo) -> list[str]:
        names = [spelt_as_known(name, DECISIONS) for name in names]
        if info.data.get("idle") or info.data.get("typing"):
            names.append("posterior_stop")
        return list(dict.fromkeys(names))

    @field_validator("decoder_settings", "decision_settings")
    @classmethod
    def _known_spellings(cls, given: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        ours = _OURS[str(info.field_name).removesuffix("_settings")]
        by_name: dict[str, Any] = {}
        for name, keys in given.items():
            known = spelt_as_known(name, ours)
            by_name[known] = merged(by_name.get(known), keys)
        return by_name

    @field_validator("typing", mode="before")
    @classmethod
    def _switch(cls, value: Any) -> Any:
        if isinstance(value, str):  # `--config typing=true` gives text
            value = {"true": True, "false": False}.get(value.lower(), {"phrases": value})
        return {} if value is True else None if value is False else value
