"""How epochs are cut, and the control conditions that are made from a subject's own recordings."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from p300flow.settings import Settings


class Preprocessing(Settings):
    band_hz: tuple[NonNegativeFloat | None, PositiveFloat | None] | None = Field(
        (0.1, 12.0),
        description="Edges of the Butterworth band-pass. `null` leaves out one or both.",
    )
    filter_order: int = Field(3, ge=1, le=10, description="Order of the band-pass.")
    causal: bool = Field(
        False,
        description="Filter forward only, so that live typing need not wait. Else zero-phase.",
    )
    notch_hz: PositiveFloat | None = Field(None, description="Mains frequency to remove.")
    window_s: tuple[float, float] = Field(
        (0.0, 0.8), description="Start and end of an epoch, from the flash."
    )
    channels: Literal["all", "10-20"] | list[str] = Field(
        "all", description="`all`, `10-20`, or a list of names in any letter case."
    )
    decimation: PositiveInt | None = Field(
        None,
        description="k-decimation: the mean of each k samples. 1 keeps the full rate; `null` "
        "takes the k that comes nearest to `rate_hz`.",
    )
    rate_hz: PositiveFloat = Field(20.0, description="The rate to aim for without `decimation`.")
    artifact_limit: PositiveFloat | None = Field(
        None,
        description="Drop a flash if any channel of its filtered epoch goes beyond plus or minus "
        "this, in microvolts, or in stored values where the unit is unknown.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        low, high = self.band_hz or (None, None)
        if low and high and low >= high:
            raise ValueError("`band_hz` must give the lower edge first")
        if not -5 <= self.window_s[0] < self.window_s[1] <= 5:
            raise ValueError("`window_s` must give a start, then an end, in seconds within 5")
        if isinstance(self.channels, list):
            names = {name.casefold() for name in self.channels}
            if not names or len(names) < len(self.channels):
                raise ValueError("`channels` must name at least one channel, and each only once")
        return self


class Control(Settings):
    shuffle_labels: bool = Field(False, description="Shuffle the calibration labels.")
    boost: NonNegativeFloat | None = Field(
        None, description="Pseudo-real data: the factor on the template. 0 leaves background EEG."
    )
    template: Literal["real", "simulated"] = Field(
        "real", description="The subject's own response in calibration, or a simulated P300."
    )
    template_channels: list[str] | None = Field(
        None, description="The channels that get the template. With `null`, all."
    )
    template_latency_s: float = Field(0.35, gt=0, lt=1, description="Peak of a simulated template.")
    latency_noise_s: float = Field(
        0.0, ge=0, le=1, description="Each response lags by up to this. The paper has 0.4."
    )
    amplitude_noise: bool = Field(False, description="Weaken each response by a random share.")
    subjects: list[str] | None = Field(None, description="The subjects. With `null`, all.")

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if not self.shuffle_labels and self.boost is None:
            raise ValueError("give `shuffle_labels: true`, or a `boost`")
        return self
