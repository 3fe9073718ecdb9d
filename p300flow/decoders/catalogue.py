"""The decoders that we ship, by name. Each one's entry and settings stand in its own file."""

from pkgutil import resolve_name

from p300flow.decoders.settings import DecoderEntry

# A study imports only the files of the decoders that it names.
DECODERS = {
    "svm_l1": "linear.svm:SVM_L1",
    "svm_l2": "linear.svm:SVM_L2",
    "msvm": "linear.svm:M_SVM",
    "blda": "linear.blda:ENTRY",
    "swlda": "linear.swlda:ENTRY",
    "wavelet_blda": "wavelets.wavelet_blda:STRONGEST_COEFFICIENTS",
    "wavelet_blda_all": "wavelets.wavelet_blda:ALL_COEFFICIENTS",
    "vgg16": "networks.vgg_model:VGG16",
    "sv16": "networks.vgg_model:SV16",
    "msv16": "networks.vgg_model:MSV16",
    "hist": "plots.hist:ENTRY",
    "plotnet": "networks.plotnet:ENTRY",
    "xdawn_ts": "riemannian.xdawn:ENTRY",
    "toeplitz_lda": "linear.toeplitz:ENTRY",
    "shrinkage_lda": "linear.shrinkage:ENTRY",
    "auto": "linear.auto:ENTRY",
    "pooled": "linear.pooled:ENTRY",
}


def built_in(name: str) -> DecoderEntry:
    """Return the entry of the decoder that `DECODERS` lists under `name`."""
    entry: DecoderEntry = resolve_name(f"p300flow.decoders.{DECODERS[name]}")
    return entry
