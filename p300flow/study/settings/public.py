"""The registry of public data sets: where each is, whom to credit, and how the papers split it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Part:
    """A row of the set's sheet. `file` has `{}` for the subject."""

    split: str
    file: str
    characters: str = ""
    text: str = ""
    subject: str | None = None  # the only one that it is for
    session: str = ""  # as the file's name has it


@dataclass(frozen=True)
class PublicSet:
    """With no `subjects`, they are those that a local copy has."""

    title: str
    citation: str
    licence: str
    page: str
    address: str | None  # of the folder that holds its files or its archive
    subjects: tuple[str, ...]
    parts: tuple[Part, ...]
    pause_s: float | None = None  # only where the files leave the pauses out
    archive: str | None = None

    @property
    def credit(self) -> str:
        return f"{self.title}. Licence: {self.licence}. Cite: {self.citation}."


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _runs(split: str, session: str, texts: str) -> list[Part]:
    words = enumerate(texts.split(), 1)
    return [
        Part(split, f"{{}}{session}R{run:02}.mat", text=text, session=session)
        for run, text in words
    ]


def _berlin(name: str, citation: str, subjects: str) -> PublicSet:
    address, file = f"http://doc.ml.tu-berlin.de/bbci/BNCIHorizon2020-{name}/", f"{name}_VP{{}}.mat"
    parts = (Part("train", file, "run 1"), Part("test", file, "run 2"))
    return PublicSet(name, citation, _BNCI_LICENCE, _BNCI, address, _words(subjects), parts)


_BNCI = "http://bnci-horizon-2020.eu/database/data-sets"
_BNCI_LICENCE = "CC BY-NC-ND 4.0"
_GRAZ = "https://lampx.tugraz.at/~bci/database/"
_COMPETITION = "https://www.bbci.de/competition/"
_WADSWORTH = "none stated; credit the Wadsworth Center"
_TEXT_A = (
    "WQXPLZCOMRKO97YFZDEZ1DPI9NNVGRQDJCUVRMEUOOOJD2UFYPOO6J7LDGYEGOA5VHNEHBTXOO1TDOILUEE5BFAEEXAW"
    "_K4R3MRU"
)
_TEXT_B = (
    "MERMIROOMUHJPXJOHUVLEORZP3GLOO7AUFDKEFTWEOOALZOP9ROCGZET1Y19EWX65QUYU7NAK_4YCJDVDNGQXODBEV2B"
    "5EFDIDNR"
)

PUBLIC_SETS = {
    "competition2": PublicSet(
        "BCI Competition II, set IIb",
        "Blankertz et al., IEEE Trans. Biomed. Eng. 51(6), 2004",
        _WADSWORTH,
        _COMPETITION + "ii/",
        _COMPETITION + "download/competition_ii/albany/",
        ("AAS",),
        (
            *_runs("train", "010", "CAT DOG FISH WATER BOWL"),
            *_runs("train", "011", "HAT HAT GLOVE SHOES FISH RAT"),
            *_runs("test", "012", "FOOD MOOT HAM PIE CAKE TUNA ZYGOT 4567"),
        ),
        archive="data.zip",
    ),
    "competition3": PublicSet(
        "BCI Competition III, set II",
        "Blankertz et al., IEEE Trans. Neural Syst. Rehabil. Eng. 14(2), 2006",
        _WADSWORTH,
        _COMPETITION + "iii/",
        _COMPETITION + "download/competition_iii/albany/",
        ("A", "B"),
        (
            Part("train", "Subject_{}_Train.mat"),
            Part("test", "Subject_{}_Test.mat", text=_TEXT_A, subject="A"),
            Part("test", "Subject_{}_Test.mat", text=_TEXT_B, subject="B"),
        ),
        pause_s=5.0,  # as measured in Competition II: these files leave the pauses out
        archive="BCI_Comp_III_Wads_2004.zip",
    ),
    "als": PublicSet(
        "BNCI 008-2014, P300 speller with ALS patients",
        "Riccio et al., Front. Hum. Neurosci. 7:732, 2013",
        _BNCI_LICENCE,
        _BNCI,
        _GRAZ + "008-2014/",
        tuple(f"A{number:02}" for number in range(1, 9)),
        (
            Part("train", "{}.mat", "1-15", "2BACI5ROSEZUPPA"),
            Part("test", "{}.mat", "16-35", "GATTOMENTEVIOLAREBUS"),
        ),
    ),
    "bnci2014_009": PublicSet(
        "BNCI 009-2014, P300 speller",
        "Aricò et al., J. Neural Eng. 11(3), 2014",
        _BNCI_LICENCE,
        _BNCI,
        _GRAZ + "009-2014/",
        tuple(f"A{number:02}" for number in range(1, 11)),
        (Part("train", "{}S.mat", "run 1-2"), Part("test", "{}S.mat", "run 3")),
    ),
    "guger": PublicSet(
        "BNCI 003-2015, P300 speller",
        "Guger et al., Neurosci. Lett. 462(1), 2009",
        _BNCI_LICENCE,
        _BNCI,
        _GRAZ + "003-2015/",
        tuple(f"s{number}" for number in range(1, 11)),
        (Part("train", "{}.mat", "1-5"), Part("test", "{}.mat", "6-10")),
    ),
    "amuse": _berlin(
        "AMUSE",
        "Schreuder, Rost and Tangermann, Front. Neurosci. 5:112, 2011",
        "fce kw faz fcj fcg far faw fax fcc fcm fas fch fcd fca fcb fau fci fav fat fcl fck",
    ),
    "centerspeller": _berlin(
        "CenterSpeller",
        "Treder, Schmidt and Blankertz, J. Neural Eng. 8(6), 2011",
        "iac iba ibb ibc ibd ibe ibf ibg ibh ibi ibj ica saf",
    ),
    "mvep": _berlin(
        "MVEP",
        "Schaeff, Treder, Venthur and Blankertz, J. Neural Eng. 9(4), 2012",
        "fat gdf gdg iac iba ibe ibq ibs ibt ibu ibv ibw ibx iby ice icv",
    ),
    "akimpech": PublicSet(
        "Akimpech, the UAM P300 database",
        "Ledesma-Ramirez et al., An open-access P300 speller database, 2010",
        "none known; see its page",
        "https://akimpech.izt.uam.mx/p300db/p300db.html",
        None,
        (),
        (Part("train", "{}S001R*.dat", session="001"), Part("test", "{}S003R*.dat", session="003")),
    ),
    "bigp3bci": PublicSet(
        "bigP3BCI, version 1.0.0",
        "Mainsah, Fleeting, Balmat, Sellers and Collins, PhysioNet, 2025, doi:10.13026/0byy-ry86",
        "CC BY 4.0",
        "https://physionet.org/content/bigp3bci/1.0.0/",
        None,
        (),
        (Part("train", "{}_SE*_Train*.edf"), Part("test", "{}_SE*_Test*.edf")),
    ),
}
