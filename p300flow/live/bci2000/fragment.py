"""Fold a linear model, with its filters and decimation, into a BCI2000 parameter fragment."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.model import MODEL_FILE, Hyperplane, Model, read_model_header
from p300flow.errors import InputError, located
from p300flow.live.bci2000.chain import Chain, number, selected_text, transmitted
from p300flow.paradigm.layout import UNKNOWN, Layout
from p300flow.recordings.adapting import epochs_for
from p300flow.recordings.channels import pick_channels
from p300flow.recordings.filtering import Filter
from p300flow.recordings.load import load
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.recordings.readers import bci2000
from p300flow.recordings.readers.bci2000_header import Header, read_header
from p300flow.recordings.reading import Reading
from p300flow.recordings.sampling import Sampling

Parameters = dict[str, tuple[str, str]]  # name: (type, values as written), as in a Header

_RINGING_S = 20.0  # by then a filter has forgotten an impulse
_COLUMNS = "{ input%20channel input%20element%20(bin) output%20channel weight }"
_PLACES = {  # each parameter's section, and its default, range and comment
    "TransmitChList": ("Source:Online%20Processing", "% % % // the channels of the classifier"),
    "AlignChannels": ("Source:Alignment", "0 0 1 // the model knows the channels as stored"),
    "SpatialFilterType": ("Filtering:SpatialFilter", "2 0 3 // none (enumeration)"),
    "SpatialFilter": ("Filtering:SpatialFilter", "% % % // passes each channel unchanged"),
    "EpochLength": ("Filtering:P3TemporalFilter", "500ms 0 % // from the flash"),
    "TargetERPChannel": ("Visualize:P3TemporalFilter", "1 % % // one that is transmitted"),
    "Classifier": ("Filtering:LinearClassifier", "% % % // written by p300flow"),
}


@dataclass(frozen=True)
class Fragment:
    """Parameters, and what a replay of one run with them showed.

    Attributes:
        correlation: Of BCI2000's output for each flash with the model's score.
        texts: What each of "BCI2000" and "model" spells; empty if the run spells nothing.
        aucs: The flash AUC of each; empty if the run's targets are not known.
    """

    parameters: Parameters
    correlation: float
    texts: dict[str, str]
    aucs: dict[str, float]
    warnings: list[str]

    @property
    def content(self) -> str:
        return "".join(
            f"{_PLACES[name][0]} {kind} {name}= {values} {_PLACES[name][1]}\r\n"
            for name, (kind, values) in self.parameters.items()
        )


def _nearest(folder: Path) -> str:
    """The subject's linear model that is most like a decoder which is not, or how to get one."""
    for name in ("auto", "toeplitz_lda", "pooled", "shrinkage_lda", "blda", "swlda", "svm_l2"):
        path = folder.resolve().parent / name / MODEL_FILE
        if path.is_file() and read_model_header(path)["kind"] == Hyperplane.kind:
            return f"The nearest that can be exported is {path.parent}."
    return "The nearest that can be exported is `auto`: add it to `decoders`, and run again."


def linear(model: Model, folder: Path) -> Hyperplane:
    """`model`, from `folder`, if BCI2000 can compute it; else an InputError says why not."""
    decoder, (start_s, stop_s) = model.training["decoder"], model.features.preprocessing["window_s"]
    if not isinstance(model, Hyperplane):
        raise InputError(
            f"{folder}: {decoder} is not linear in the samples, and BCI2000's classifier only adds "
            f"up weighted samples. {_nearest(folder)}"
        )
    if Sampling.of(model.features, model.features.recorded_rate).start < 0:
        raise InputError(
            f"{folder}: its epochs start {-start_s:g} s before the flash, and BCI2000's start at "
            f"it. The nearest that can be exported is {decoder} with `window_s: [0, {stop_s:g}]`."
        )
    return model


def _folded(model: Hyperplane, settings: Preprocessing, rate: float, length: int) -> Array:
    """Weights for the `length` raw samples from a flash, (samples, channels).

    Weighting a filtered signal equals weighting the raw one with weights that went through the
    filter backwards. What then falls outside the epoch is beyond BCI2000's reach.
    """
    sampling, room = Sampling.of(model.features, rate), round(_RINGING_S * rate)
    spread = np.pad(sampling.weights @ model.weights.T, ((room + sampling.start, room), (0, 0)))
    return Filter(settings, rate)(spread[::-1])[::-1][room : room + length]


def _parameters(header: Header, channels: list[int], weights: Array, epoch_ms: int) -> Parameters:
    """For `weights` (samples, channels) on these stored `channels`. It changes what it must."""
    sent = transmitted(header) if set(channels) <= set(transmitted(header)) else channels
    rows = [
        f"{sent.index(channel) + 1} {element} 1 {weight:.9g}"
        for channel, own in zip(channels, weights.T, strict=True)
        for element, weight in enumerate(own, 1)
        if weight
    ]
    count = len(sent)
    identity = " ".join(map(str, np.eye(count, dtype=int).ravel()))
    parameters = {
        "TransmitChList": ("list", f"{count} {' '.join(str(place + 1) for place in sent)}"),
        "SpatialFilterType": ("int", "0"),
        "SpatialFilter": ("matrix", f"{count} {count} {identity}"),
        "EpochLength": ("int", f"{epoch_ms}ms"),
        "Classifier": ("matrix", f"{len(rows)} {_COLUMNS} {' '.join(rows)}"),
    }
    if number(header, "AlignChannels"):
        parameters["AlignChannels"] = ("int", "0")
    if sent != transmitted(header) and "TargetERPChannel" in header.definitions:
        parameters["TargetERPChannel"] = ("int", "1")
    return parameters


def _warnings(header: Header, settings: Preprocessing) -> list[str]:
    warnings = []
    if settings.artifact_limit:
        warnings.append("BCI2000 drops no artifacts, so `artifact_limit` has no effect there")
    if number(header, "MinimumEvidence") > 0:
        warnings.append("the run's MinimumEvidence was set for another classifier: set it anew")
    return warnings


def make_fragment(model: Hyperplane, like: Path) -> Fragment:
    """The parameters for the channels and rate of the BCI2000 run `like`, tried on that run."""
    from sklearn.metrics import roc_auc_score

    with located(like), like.open("rb") as file:
        if b"HeaderLen=" not in file.readline(1000):
            raise InputError(
                "it is no BCI2000 run. Give a .dat file that was recorded with the amplifier and "
                "parameters that the model is for."
            )
        header, stored = read_header(like), bci2000.read(like, Reading())
    # The calibration files may have been of another format, whose keys do not apply here.
    names = model.training["reading"].get("channel_names")
    reading = {"channel_names": names} if names and len(names) == header.n_channels else {}
    run, labelled = load(like, reading, usual=Layout.from_json(model.training["layout"]))
    with located(like):
        epochs = epochs_for(model.features, model.training["recorded_channels"], run, labelled)
        channels = pick_channels(
            reading.get("channel_names", stored.channels), model.features.channels
        )
    schedule, rate = epochs.schedule, stored.sampling_rate
    own = pick_channels(epochs.features.channels, model.features.channels)
    scores = model.score(epochs.data[:, own])
    onsets = np.round(schedule.flashes["onset_s"] * rate).astype(int)

    settings = Preprocessing(**model.features.preprocessing)
    needed = Sampling.of(model.features, rate).stop
    epoch_ms = int(max(np.ceil(1000 * needed / rate), round(1000 * settings.window_s[1])))
    weights = _folded(model, settings, rate, max(needed, int(epoch_ms * rate / 1000)))

    def replayed(weights: Array) -> tuple[float, Parameters, Array]:
        parameters = _parameters(header, channels, weights, epoch_ms)
        chain = Chain.of(replace(header, definitions=header.definitions | parameters), rate)
        outputs = chain.outputs(stored, onsets)
        whole = ~np.isnan(outputs)
        return float(np.corrcoef(outputs[whole], scores[whole])[0, 1]), parameters, outputs

    if not np.any(weights) or np.ptp(scores) == 0:
        raise InputError("the model gives every flash the same score. Calibrate again.")
    # Cut to the epoch, a high-pass lets slow drift back in. Weights that sum to zero keep it out,
    # at some cost where the amplifier has none. The run's labels take no part in the choice.
    tried = replayed(weights), replayed(weights - weights.mean(axis=0))
    correlation, parameters, outputs = max(tried, key=lambda one: one[0])
    both, targets = {"BCI2000": outputs, "model": scores}, schedule.flashes["target"]
    known = (targets != UNKNOWN) & ~np.isnan(outputs)
    return Fragment(
        parameters,
        correlation,
        {n: selected_text(schedule, v) for n, v in both.items() if schedule.layout.n_symbols},
        {
            name: float(roc_auc_score(targets[known], values[known]))
            for name, values in both.items()
            if len(set(targets[known])) == 2
        },
        epochs.warnings + _warnings(header, settings),
    )
