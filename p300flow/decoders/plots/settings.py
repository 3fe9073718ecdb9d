"""The settings that all decoders of plots share. The defaults are Ail et al.'s where known."""

from typing import Literal

from pydantic import Field, NonNegativeInt, PositiveInt, field_validator

from p300flow.settings import Settings


class Plots(Settings):
    pngs: Literal["sample", "all", "none"] = Field(
        "sample", description="The plots to write as PNG too. `sample` is the first character."
    )
    explain: list[PositiveInt] = Field(
        [1],
        description="The characters to explain beside the average target, numbered as in "
        "characters.tsv.",
    )


class NetworkKeys(Settings):
    plots: Plots = Field(Plots(), description="Pictures for people. They change no result.")
    gpus: NonNegativeInt = Field(
        0, le=1, description="1 gives each job that trains a network a GPU, as the resource `gpu`."
    )


class AverageKeys(Settings):
    repetitions: list[PositiveInt] | None = Field(
        None,
        min_length=1,
        description="The intensification levels: a model is trained for averages of each of these "
        "numbers of repetitions. With `null`, for the most that every calibration character has.",
    )
    blocks: Literal["all", "first"] = Field(
        "all", description="Train on every disjoint block of repetitions, or only on the first."
    )
    reference: Literal["auto", "recorded", "average"] = Field(
        "auto",
        description="Plot each channel as `recorded`, which the papers do, or less the `average` "
        "of the channels. `auto` takes the one that shows the calibration's targets better.",
    )

    @field_validator("repetitions", mode="before")
    @classmethod
    def _listed(cls, counts: object) -> object:
        return [counts] if isinstance(counts, int | str) else counts

    @field_validator("repetitions")
    @classmethod
    def _ordered(cls, counts: list[int] | None) -> list[int] | None:
        return counts and sorted(set(counts))
