"""How a decoder describes itself in the methods of a report."""

from collections.abc import Mapping
from dataclasses import dataclass, field

# The papers that the product implements, which decisions and selection cite too.
PAPERS = {
    "ail": "Ail BE, Ramele R, Santos JM. Decoding P300 waveform plots based on convolutional "
    "neural networks.",
    "bianchi": "Bianchi L, Liti C, Liuzzi G, Piccialli V, Salvatore C. Improving P300 Speller "
    "performance by means of optimization and machine learning. Annals of Operations Research.",
    "perseh": "Perseh B, Kiamini M (2013). Optimizing feature vectors and removal unnecessary "
    "channels in BCI speller application. Journal of Biomedical Science and Engineering.",
}


@dataclass(frozen=True)
class Description:
    """A phrase that follows "Flashes were scored by", and the references behind it.

    Attributes:
        text: With `@key` where a source is cited.
        sources: The reference of each key. Keys are lower-case letters, and one key is one source
            in all decoders.
    """

    text: str
    sources: Mapping[str, str] = field(default_factory=dict)
