from pathlib import Path

import pytest

from p300flow.errors import InputError
from p300flow.files.names import folder_name
from p300flow.study.sheet import read_sheet
from p300flow.study.study import Study

BASE = "datasets:\n  lab:\n    recordings: s.tsv\n"
SHEET = "subject\tsplit\tpath\ttext\tcharacters\n01\ttrain\tdäta/a.dat\t007\t1-3\n"


@pytest.fixture
def study(tmp_path):
    (tmp_path / "däta").mkdir()
    (tmp_path / "däta" / "a.dat").touch()

    def study(config=BASE, sheet=SHEET):
        (tmp_path / "config.yaml").write_text(config, encoding="utf-8")
        (tmp_path / "s.tsv").write_bytes(sheet if isinstance(sheet, bytes) else sheet.encode())
        return Study([tmp_path / "config.yaml"])

    return study


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("decoder: [blda]", "`decoder` is not a key. Did you mean `decoders`"),
        ("    pause: 4", "`datasets.lab.pause` is not a key. Did you mean `pause_s`"),
        ("decoder_settings: {msvm: {preprocessing: {notch: 50}}}", "Did you mean `notch_hz`"),
        ("decoders: [bdla]", "there is no decoder `bdla`. Did you mean `blda`"),
        ("calibration_characters: some", "`calibration_characters` is 'some'"),
        ("preprocessing: {band_hz: [12, 1]}", "lower edge first"),
        ("decision_settings: {osbf: {score_bounds: [0, 3]}}", "no five falling scores"),
        ("language: klingon", "no known language and no file.*en es"),
        ("    matrix: [ABC, DE]", "same number of cells"),
        ("seed: 1\nseed: 2", "line 5: this key appears twice"),
        ("decoders: [blda", "not valid YAML"),
    ],
)
def test_config_errors_name_file_cause_and_mend(study, more, message):
    with pytest.raises(InputError, match=f"config.yaml.*{message}"):
        study(BASE + more)


def test_yaml_leaves_text_alone(study):
    loaded = study(
        BASE + "    matrix: [012345, 6789e_]\nlanguage: no\npreprocessing: {channels: [no, 1]}"
    )
    assert loaded.config.datasets["lab"].matrix[0] == list("012345")
    assert (loaded.language, loaded.config.preprocessing.channels) == ("nb", ["no", "1"])


def test_narrower_scopes_win_and_agreeing_decoders_share_epochs(study):
    loaded = study(
        BASE + "    preprocessing: {notch_hz: 60}\npreprocessing: {notch_hz: 50, decimation: 4}\n"
        "decoders: [blda, svm_l2, msvm]\ndecoder_settings: {msvm: {preprocessing: {rate_hz: 40}}}"
    )
    keys = loaded.methods["lab"]["msvm"].preprocessing
    assert (keys["notch_hz"], keys["decimation"], keys["rate_hz"]) == (60, None, 40)
    assert [cut.decoders for cut in loaded.cuts["lab"].values()] == [["blda", "svm_l2"], ["msvm"]]


@pytest.mark.parametrize(
    "sheet",
    [
        SHEET,
        SHEET.encode("utf-8-sig"),
        SHEET.replace("\n", "\r\n").encode("utf-16"),
        SHEET.replace("\t", ";"),
        SHEET.replace("\t", " , ").replace("train", "Train").replace("subject", "SUBJECT"),
        "My study\n\n" + SHEET.replace("/", "\\") + "\t\t\n",
        SHEET.replace("ä", "a\u0308").replace("1-3", "1\u20133"),
    ],
)
def test_sheets_as_people_save_them(study, tmp_path, sheet):
    study(sheet=sheet)
    (row,) = read_sheet(tmp_path / "s.tsv")
    assert (row.subject, row.split, row.text, row.characters) == ("01", "train", "007", [1, 2, 3])
    assert row.path == tmp_path / "däta" / "a.dat"


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (SHEET.replace("a.dat", "b.dat"), "line 2: there is no file .*b.dat"),
        (SHEET.replace("split", "spilt"), "Did you mean `split`"),
        (SHEET.replace("train", "practice"), "line 2: `split`"),
        (SHEET.replace("train", "test"), "line 2: .*no train row"),
        (SHEET.replace("1-3", "3-Jan"), "line 2: .*date"),
        (SHEET.replace("01", ""), "line 2: its `subject` is empty"),
        (SHEET.replace("007", '"007'), "line 2: a quotation mark"),
        (SHEET.replace("01", "a") + "A\t\tdäta/a.dat\n", "line 3: .*only in letter case"),
        (SHEET.replace("01", "Åsa") + "åsa\t\tdäta/a.dat\n", "line 3: .*only in letter case"),
        ("", "no line names the columns"),
    ],
)
def test_sheet_errors(study, sheet, message):
    with pytest.raises(InputError, match=f"s.tsv.*{message}"):
        study(sheet=sheet)


def test_any_name_gets_a_safe_folder_of_its_own():
    names = ["../x", "..", "__/x", "a b", "a_b", "-rf", "$(ls)", "{x}", "tables", "é", "x" * 300]
    folders = [folder_name(name) for name in names]
    assert len(set(folders)) == len(names) and folder_name("S-01") == "S-01"
    assert all(Path(f).name == f and f[0] not in ".-" and len(f) < 60 for f in folders)
