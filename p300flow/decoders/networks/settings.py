"""The settings of the decoders that look at plots. The defaults are Ail et al.'s where known."""

from typing import Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, field_validator

from p300flow.settings import Settings

NETWORK_PREPROCESSING = {"band_hz": (1.0, 20.0), "window_s": (0.0, 0.8), "rate_hz": 64.0}
HIST_PREPROCESSING = {"band_hz": (0.1, 10), "notch_hz": 50, "window_s": (0, 1), "rate_hz": 16}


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


class HistKeys(AverageKeys):
    pixels_per_sd: float = Field(4.0, gt=0, le=32, description="The plot's vertical scale.")
    patch_x: NonNegativeInt = Field(35, description="The patch's centre, at 64 pixels a second.")
    patch_pixels: int = Field(36, ge=4, le=256, description="The side of the patch.")
    neighbours: PositiveInt = Field(7, description="The nearest templates that count.")
    limit_uv: PositiveFloat | None = Field(
        70.0, description="Drop a repetition that goes beyond this, where the unit is known."
    )


class PaperNetworkKeys(AverageKeys):
    size: int = Field(150, ge=8, le=300, description="The side of a plot, in pixels.")
    range_sd: PositiveFloat = Field(
        3.75, description="Standard deviations from the middle of a plot to its edge."
    )
    balance: Literal["duplicate", "drop"] = Field(
        "duplicate", description="Duplicate targets, or drop non-targets, to even the classes."
    )
    epochs: PositiveInt = Field(7, description="The most passes over the training plots.")
    patience: PositiveInt | None = Field(
        None,
        description="Stop after this many passes without a lower validation loss, and keep the "
        "best weights. With `null`, make every pass.",
    )
    batch_size: PositiveInt = Field(20, description="Plots in one step of Adam.")
    learning_rate: PositiveFloat = Field(5e-4, description="Adam's learning rate.")
    dropout: float = Field(0.5, ge=0, lt=1, description="Dropout before the dense layers.")
    validation_share: float = Field(
        0.2, gt=0, lt=1, description="The last calibration characters, held out for validation."
    )


class Msv16Keys(PaperNetworkKeys):
    batch_size: PositiveInt = Field(6, description="Plots in one step of Adam.")
    learning_rate: PositiveFloat = Field(
        1e-4, description="Adam's learning rate. At the paper's 0.003 the network collapses."
    )


class PlotNetKeys(Settings):
    height: int = Field(32, ge=2, le=128, multiple_of=2, description="Of a plot, in pixels.")
    range_sd: PositiveFloat = Field(
        10.0, description="The subject's standard deviations from a plot's middle to its edge."
    )
    filters: int = Field(8, ge=1, le=256, description="Filters in the convolutional branch.")
    epochs: PositiveInt = Field(10, description="Rounds of 20 batches, each of 128 flashes.")
    learning_rate: PositiveFloat = Field(0.01, description="Adam's first rate, which falls to 0.")
    dropout: float = Field(0.25, ge=0, lt=1, description="Dropout after the convolutions.")
