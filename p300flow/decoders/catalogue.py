"""The registry of decoders, with the settings of each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from p300flow.decoders.networks.settings import (
    HIST_PREPROCESSING,
    NETWORK_PREPROCESSING,
    HistKeys,
    Msv16Keys,
    PaperNetworkKeys,
    PlotNetKeys,
)
from p300flow.decoders.wavelets.settings import PAPERS_PREPROCESSING, WaveletKeys
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.settings import Settings


class DecoderSettings(Settings):
    preprocessing: Preprocessing = Field(
        Preprocessing(), description="Preprocessing keys for this decoder alone."
    )
    select_channels: bool = Field(False, description="Use the channels of `channel_selection`.")


class SvmSettings(DecoderSettings):
    c: PositiveFloat = Field(1.0, description="Cost of a margin violation, the paper's C1.")
    tolerance: PositiveFloat = Field(0.01, description="Of the solver, in units of the margin.")
    max_iterations: PositiveInt = Field(100_000, description="Most iterations of the solver.")


class MsvmSettings(SvmSettings):
    difference_weight: PositiveFloat = Field(0.1, description="C2 as a share of C1.")


class BldaSettings(DecoderSettings):
    tolerance: PositiveFloat = Field(1e-6, description="Relative change at which to stop.")
    max_iterations: PositiveInt = Field(500, description="Most updates of the two precisions.")


class SwldaSettings(DecoderSettings):
    p_enter: float = Field(0.1, gt=0, lt=1, description="A feature enters below this p-value.")
    p_remove: float = Field(0.15, gt=0, le=1, description="A feature leaves above this p-value.")
    max_features: PositiveInt = Field(60, description="Most features in the model.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.p_enter > self.p_remove:
            raise ValueError("`p_enter` must not exceed `p_remove`")
        return self


class WholeWaveletSettings(WaveletKeys, DecoderSettings):
    select_channels: bool = Field(True, description="Use the channels of `channel_selection`.")


class WaveletSettings(WholeWaveletSettings):
    drop_shares: list[Annotated[float, Field(ge=0, lt=1)]] = Field(
        [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6],
        min_length=1,
        description="The shares of the weakest coefficients to try dropping. `[0]` keeps all.",
    )


class XdawnSettings(DecoderSettings):
    n_filters: PositiveInt = Field(4, description="Xdawn filters for the target response.")
    shrinkage: float = Field(0.02, gt=0, le=1, description="Of each epoch's covariance.")
    c: PositiveFloat = Field(0.1, description="Inverse strength of the logistic penalty.")


class ToeplitzSettings(DecoderSettings):
    shrinkage: float | None = Field(
        None, ge=0, le=1, description="Toward the identity. With `null`, Ledoit and Wolf's."
    )


class AutoSettings(DecoderSettings):
    combine: Literal["blend", "choose"] = Field(
        "blend", description="`blend` the members, or `choose` one by cross-validation."
    )
    clip_sd: PositiveFloat | None = Field(
        None, description="Clip the training epochs at this many standard deviations."
    )


class PooledSettings(DecoderSettings):
    pool: str | None = Field(
        None, description="A saved pool's path. With `null`, the data set's other subjects."
    )


class HistSettings(HistKeys, DecoderSettings):
    pass


class NetworkSettings(PaperNetworkKeys, DecoderSettings):
    pass


class PlotNetSettings(PlotNetKeys, DecoderSettings):
    pass


class Msv16Settings(Msv16Keys, DecoderSettings):
    pass


@dataclass(frozen=True)
class DecoderEntry:
    """All that planning a study knows of a decoder. The rest is in the decoder's own file."""

    estimator: str  # "module:Class", so that planning a study imports no numerical library
    settings: type[DecoderSettings] = DecoderSettings
    arguments: dict[str, Any] = field(default_factory=dict)
    preprocessing: dict[str, Any] = field(default_factory=dict)  # where its defaults differ
    seeded: bool = False
    pooled: bool = False
    averages: bool = False  # it scores averages of repetitions, and no single flash
    needs_levels: bool = False  # as every decoder of averages does
    network: bool = False  # it runs in TensorFlow, and is explained

    def arguments_from(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the decoder's constructor, from its `decoder_settings` as plain JSON."""
        for_the_study = {*DecoderSettings.model_fields, "pool"}
        return self.arguments | {k: v for k, v in settings.items() if k not in for_the_study}


_IN = "p300flow.decoders."
_WAVELETS = _IN + "wavelets.wavelet_blda:WaveletBLDA"
_FINE = {"band_hz": (0.5, 16.0), "rate_hz": 40.0}
_AUTO = {"rate_hz": 32.0}


def _paper_network(name: str, settings: type[DecoderSettings]) -> DecoderEntry:
    estimator, arguments = _IN + "networks.vgg_model:TrainedNetworks", {"architecture": name}
    return DecoderEntry(
        estimator, settings, arguments, NETWORK_PREPROCESSING, averages=True, network=True
    )


DECODERS = {
    "svm_l1": DecoderEntry(_IN + "linear.svm:SVM", SvmSettings, {"loss": "hinge"}),
    "svm_l2": DecoderEntry(_IN + "linear.svm:SVM", SvmSettings, {"loss": "squared_hinge"}),
    "msvm": DecoderEntry(_IN + "linear.svm:MSVM", MsvmSettings, needs_levels=True),
    "blda": DecoderEntry(_IN + "linear.blda:BLDA", BldaSettings),
    "swlda": DecoderEntry(_IN + "linear.swlda:SWLDA", SwldaSettings),
    "wavelet_blda": DecoderEntry(_WAVELETS, WaveletSettings, {}, PAPERS_PREPROCESSING),
    "wavelet_blda_all": DecoderEntry(
        _WAVELETS, WholeWaveletSettings, {"drop_shares": [0]}, PAPERS_PREPROCESSING
    ),
    "vgg16": _paper_network("vgg16", NetworkSettings),
    "sv16": _paper_network("sv16", NetworkSettings),
    "msv16": _paper_network("msv16", Msv16Settings),
    "hist": DecoderEntry(
        _IN + "plots.hist:Hist", HistSettings, {}, HIST_PREPROCESSING, averages=True
    ),
    "plotnet": DecoderEntry(
        _IN + "networks.plotnet:PlotNet", PlotNetSettings, {}, _AUTO, seeded=True, network=True
    ),
    "xdawn_ts": DecoderEntry(_IN + "riemannian.xdawn:XdawnTS", XdawnSettings, {}, _FINE),
    "toeplitz_lda": DecoderEntry(_IN + "linear.toeplitz:ToeplitzLDA", ToeplitzSettings, {}, _FINE),
    "shrinkage_lda": DecoderEntry(_IN + "linear.shrinkage:ShrinkageLDA"),
    "auto": DecoderEntry(_IN + "linear.auto:Auto", AutoSettings, {}, _AUTO),
    "pooled": DecoderEntry(_IN + "linear.pooled:Pooled", PooledSettings, pooled=True),
}
