"""The settings of channel selection. The defaults are Perseh and Kiamini's."""

from typing import Self

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from p300flow.recordings.preprocessing import Preprocessing
from p300flow.settings import Settings

PAPERS_PREPROCESSING = {"band_hz": (0.5, 15.0), "window_s": (0.0, 0.7), "decimation": 1}


class WaveletKeys(Settings):
    wavelet: str = Field(
        "db4",
        pattern=r"^(haar|db([1-9]|1\d|20)|sym([2-9]|1\d|20)|coif[1-9])$",
        description="A Daubechies, symlet or coiflet wavelet, by PyWavelets' name.",
    )
    top_hz: PositiveFloat = Field(15.0, description="The coefficients cover 0 Hz to about this.")
    n_details: int = Field(2, ge=1, le=6, description="Bands of details beside the approximation.")
    folds: int = Field(5, ge=2, description="Folds of whole characters in the validation.")
    n_averaged: PositiveInt = Field(3, description="Repetitions averaged in the validation.")


class ChannelSelection(WaveletKeys):
    max_channels: PositiveInt | None = Field(None, description="The most channels to keep.")
    include: list[str] = Field([], description="Channels that must be kept.")
    exclude: list[str] = Field([], description="Channels that must not be kept.")
    components_s: dict[str, float] = Field(
        {"P100": 0.1, "N200": 0.2, "P300": 0.3}, description="Each component's name and latency."
    )
    tolerance_s: PositiveFloat = Field(0.025, description="Half the width of a component.")
    per_component: PositiveInt = Field(20, description="Channels that each component passes on.")
    n_out: PositiveInt = Field(2, description="Channels taken out in each step.")
    n_in: NonNegativeInt = Field(1, description="Channels put back in each step.")
    bridged_above: float = Field(
        0.999, gt=0, le=1, description="Of channels correlated above this, only the first counts."
    )
    preprocessing: Preprocessing = Field(
        Preprocessing(), description="Preprocessing keys for the selection alone."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        include = {name.casefold() for name in self.include}
        if self.n_in >= self.n_out:
            raise ValueError("`n_in` must be less than `n_out`")
        if len(include) < len(self.include) or include & {name.casefold() for name in self.exclude}:
            raise ValueError("name each channel only once in `include` and `exclude`")
        if len(include) > (self.max_channels or len(include)):
            raise ValueError("`include` names more than `max_channels`; raise that, or name fewer")
        return self
