"""The sources that a methods paragraph may cite."""

import re

SOURCES = {
    "ail": "Ail BE, Ramele R, Santos JM. Decoding P300 waveform plots based on convolutional "
    "neural networks.",
    "bianchi": "Bianchi L, Liti C, Liuzzi G, Piccialli V, Salvatore C. Improving P300 Speller "
    "performance by means of optimization and machine learning. Annals of Operations Research.",
    "fan": "Fan RE, Chang KW, Hsieh CJ, Wang XR, Lin CJ (2008). LIBLINEAR: a library for large "
    "linear classification. Journal of Machine Learning Research 9, 1871-1874.",
    "farwell": "Farwell LA, Donchin E (1988). Talking off the top of your head: toward a mental "
    "prosthesis utilizing event-related brain potentials. Electroencephalography and Clinical "
    "Neurophysiology 70(6), 510-523.",
    "haufe": "Haufe S, Meinecke F, Görgen K, et al. (2014). On the interpretation of weight "
    "vectors of linear models in multivariate neuroimaging. NeuroImage 87, 96-110.",
    "hoffmann": "Hoffmann U, Vesin JM, Ebrahimi T, Diserens K (2008). An efficient P300-based "
    "brain-computer interface for disabled subjects. Journal of Neuroscience Methods 167(1), "
    "115-125.",
    "krusienski": "Krusienski DJ, Sellers EW, McFarland DJ, Vaughan TM, Wolpaw JR (2008). Toward "
    "enhanced P300 speller performance. Journal of Neuroscience Methods 167(1), 15-21.",
    "perseh": "Perseh B, Kiamini M (2013). Optimizing feature vectors and removal unnecessary "
    "channels in BCI speller application. Journal of Biomedical Science and Engineering.",
    "ramele": "Ramele R, Villar AJ, Santos JM (2019). Histogram of gradient orientations of signal "
    "plots applied to P300 detection. Frontiers in Computational Neuroscience 13.",
    "rivet": "Rivet B, Souloumiac A, Attina V, Gibert G (2009). xDAWN algorithm to enhance evoked "
    "potentials: application to brain-computer interface. IEEE Transactions on Biomedical "
    "Engineering 56(8), 2035-2043.",
    "rusanu": "Ruşanu OA (2023). A LabVIEW instrument aimed for the research on brain-computer "
    "interface by enabling the acquisition, processing, and the neural networks based "
    "classification of the raw EEG signal detected by the embedded NeuroSky biosensor. "
    "doi:10.3991/ijoe.v19i05.37857.",
    "snakemake": "Mölder F, Jablonski KP, Letcher B, et al. (2021). Sustainable data analysis with "
    "Snakemake. F1000Research 10, 33.",
    "sosulski": "Sosulski J, Tangermann M (2022). Introducing block-Toeplitz covariance matrices "
    "to remaster linear discriminant analysis for event-related potential brain-computer "
    "interfaces. Journal of Neural Engineering 19(6), 066001.",
    "wolpaw": "Wolpaw JR, Ramoser H, McFarland DJ, Pfurtscheller G (1998). EEG-based "
    "communication: improved accuracy by response verification. IEEE Transactions on "
    "Rehabilitation Engineering 6(3), 326-333.",
}


class Citations:
    """Numbers sources in the order that they are cited."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def _mark(self, found: re.Match[str]) -> str:
        return f"[{self._numbers.setdefault(found[1], len(self._numbers) + 1)}]"

    def cited(self, template: str, /, **values: object) -> str:
        """Numbers each `@source`, and only then fills in values, which may be a user's text."""
        return re.sub(r"@([a-z]+)", self._mark, template).format(**values)

    @property
    def references(self) -> list[str]:
        return [SOURCES[name] for name in self._numbers]
