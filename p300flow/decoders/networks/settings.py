"""The settings of Ail et al.'s networks. The defaults are the paper's where known."""

from typing import Literal

from pydantic import Field, PositiveFloat, PositiveInt

from p300flow.decoders.plots.settings import AverageKeys

NETWORK_PREPROCESSING = {"band_hz": (1.0, 20.0), "window_s": (0.0, 0.8), "rate_hz": 64.0}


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
