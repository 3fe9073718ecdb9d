"""Sheets and configs as people save them give the clean file's result, or a message."""

import datetime
import io
import math
import zipfile
from contextlib import suppress
from dataclasses import replace

import openpyxl
import pytest
from builders import DAMAGE, damaged
from hypothesis import given

from p300flow.errors import InputError
from p300flow.files import spreadsheet
from p300flow.study.config import load_config
from p300flow.study.locations import read_locations
from p300flow.study.sheet import add_row, read_sheet

HEADER = ["subject", "split", "path", "text", "characters"]
ROWS = [["01", "train", "mes données/a.dat", "007", "1-3"], ["Muñoz", "test", "b.dat", "", "run 2"]]
CLEAN = "".join("\t".join(row) + "\n" for row in [HEADER, *ROWS])
CONFIG = """\
datasets:
  Lab:
    recordings: S.tsv
    first_codes: columns
    pause_s: 2.5
    matrix: [abc, 012]
decoders: [blda]
preprocessing: {channels: all, causal: true, band_hz: [0.5, 12]}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sheets")
    (folder / "mes données").mkdir()
    for name in ("mes données/a.dat", "b.dat", "Иван.dat", "Dvořák.dat"):
        (folder / name).touch()
    return folder


def rows_of(folder, content):
    (folder / "sheet").write_bytes(content.encode() if isinstance(content, str) else content)
    return [replace(row, place="") for row in read_sheet(folder / "sheet")]


def config_of(folder, content):
    (folder / "config.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_config([folder / "config.yaml"])


def workbook(*sheets, formats=None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    for cell, number_format in (formats or {}).items():
        sheet[cell].number_format = number_format
    book.save(saved)
    return saved.getvalue()


def test_clean_sheet(folder):
    first, second = rows_of(folder, CLEAN)
    assert (first.subject, first.text, first.characters, first.runs) == (
        "01",
        "007",
        [1, 2, 3],
        None,
    )
    assert (second.subject, second.characters, second.runs) == ("Muñoz", None, [2])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("cp1252"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        "sep=;\r" + CLEAN.replace("\t", ";").replace("\n", "\r"),
        CLEAN.replace("mes données/a.dat", "Mes Données\\A.DAT").replace("run", "Run\u00a0"),
        CLEAN.replace("b.dat", '"""b.dat"""'),
        "```tsv\n" + CLEAN.replace("train", "\uff34rain.").replace("007", "\x1b[1m007") + "```\n",
        workbook([HEADER, *ROWS]),
        workbook(
            [["Notes"]],
            [
                ["My study"],
                [],
                [None, *HEADER],
                [None, 1, "Train ", ROWS[0][2], 7, "1-3"],
                [],
                [None, *ROWS[1]],
            ],
            formats={"B4": "00", "E4": "000"},
        ),
    ],
    ids=range(9),
)
def test_same_rows(folder, content):
    assert rows_of(folder, content) == rows_of(folder, CLEAN)


def test_a_guessed_code_page_is_not_silent(tmp_path, caplog):
    (tmp_path / "b.dat").touch()
    rows_of(tmp_path, "subject,path\nMuñoz,b.dat".encode("cp1252"))
    assert "read as Windows-1252: Muñoz" in caplog.text


@pytest.mark.parametrize(("name", "code_page"), [("Иван", "cp1251"), ("Dvořák", "cp1250")])
def test_file_names_prove_a_code_page(folder, name, code_page):
    (row,) = rows_of(folder, f"subject;path\n{name};{name}.dat".encode(code_page))
    assert row.subject == name


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"subject;path\n" + "Иван;b.dat".encode("cp1251"), "line 2: .*encoding cannot be told"),
        ("subject;path\nMichał;b.dat".encode("cp1250"), "line 2: .*encoding cannot be told"),
        ("subject;path\na;C:\\EEG\\b.dat", "Windows drive"),
        (CLEAN.replace("007", "#NAME?"), "line 2: its `text` is #NAME.*failed formula"),
        (workbook([HEADER, [*ROWS[0][:4], datetime.date(2024, 1, 3)]]), "line 2: .*date"),
        (workbook([HEADER, *ROWS], [HEADER, *ROWS]), "several sheets"),
        (workbook([HEADER, *ROWS])[:900], "no readable XLSX"),
        (b"\xd0\xcf\x11\xe0", "old or a locked Excel"),
    ],
    ids=range(8),
)
def test_ambiguous_sheets(folder, content, cause):
    with pytest.raises(InputError, match=cause):
        rows_of(folder, content)


def test_limits(folder, monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.filelist[0].file_size = 2**31 - 1
    with pytest.raises(InputError, match="bytes when unpacked, and the limit"):
        rows_of(folder, packed.getvalue())
    aliases = "".join(f"k{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12))
    with pytest.raises(InputError, match="more than 200,000 values"):
        config_of(folder, "k0: &a0 x\n" + aliases)
    monkeypatch.setattr(spreadsheet, "SHEET_ROWS", 1)
    with pytest.raises(InputError, match="2 rows, and the limit is 1"):
        rows_of(folder, CLEAN)


@pytest.mark.parametrize(
    "content",
    [
        CONFIG.replace("\n", " \r\n").encode("utf-16"),
        ("# für Jörg\n" + CONFIG).encode("cp1252"),
        CONFIG.replace("datasets", "Datasets").replace(
            "first_codes: columns", "FIRST_CODES : Columns"
        ),
        CONFIG.replace("[blda]", "BLDA").replace("all", "ALL").replace("true", "Yes"),
        CONFIG.replace("2.5", "2,5").replace("0.5", "'0,5'"),
        CONFIG.replace(" ", "\u00a0"),
        "```yaml\n" + CONFIG.replace("columns", "columns.") + "```",
    ],
    ids=range(7),
)
def test_same_config(folder, content):
    config = config_of(folder, content)
    assert config == config_of(folder, CONFIG)
    assert config.datasets["Lab"].matrix == [list("abc"), list("012")]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2.5", "2,500", "`datasets.Lab.pause_s` is '2,500'"),
        ("0.5", "0,5", "band_hz"),
        ("S.tsv", '"C:\\study\\S.tsv"', "line 3: .*single quotes"),
        ("012", "!ab ", "line 6: .*quotes"),
        ("decoders", "Decoders: [msvm]\ndecoders", "`Decoders` is not a key"),
    ],
)
def test_ambiguous_configs(folder, old, new, cause):
    with pytest.raises(InputError, match=cause):
        config_of(folder, CONFIG.replace(old, new))


@pytest.mark.parametrize(
    ("read", "content"),
    [(rows_of, CLEAN.encode()), (rows_of, workbook([HEADER, *ROWS])), (config_of, CONFIG.encode())],
    ids=["tsv", "xlsx", "yaml"],
)
@given(damage=DAMAGE)
def test_altered_bytes_give_a_result_or_a_message(folder, read, content, damage):
    with suppress(InputError):
        assert read(folder, damaged(content, damage))


@pytest.mark.parametrize(
    "content",
    [
        "Pz 0 -0.7 0.7",
        "Cap 2\n\n Pz ,0,-0.7,0.7",
        'sep=,\nPz,0,"-0,7","0,7"',
        "Pz 0 -0,7 0,7",
        "name,x,y,z\n,cm,cm,cm\nPz,0,-0.7,0.7\nEOG,,,",
        "Label X Y Z\nPz, 0, -0.7, 0.7",
        "My cap\nZ;Name;X;Y;type\n0,7;Pz;0;\u22120,7;cup\nn/a;EOG;n/a;n/a;cup",
    ],
)
def test_same_locations(tmp_path, content):
    (tmp_path / "cap").write_text(content, encoding="utf-8")
    assert read_locations(tmp_path / "cap") == {"Pz": (0, -0.7, 0.7)}


def test_polar_locations_as_a_spreadsheet_saves_them(tmp_path):
    (tmp_path / "cap").write_text("1,0;\u221290;0,5;T7..", encoding="utf-8")
    assert read_locations(tmp_path / "cap") == {"T7": pytest.approx((-1, 0, 0))}


@pytest.mark.parametrize(
    "content",
    [
        "Label Y X Z\nPz -0.7 0 0.7",
        "Pz,0,-0,7,0,7",
        "19 0 -0.7 0.7 Pz",
        "Pz 0 x 1\nCz 0 0 1",
        "name,x,y,z\nPz,n/a,1,1",
    ],
)
def test_uncertain_locations(tmp_path, content):
    (tmp_path / "cap").write_text(content)
    with pytest.raises(InputError, match="line [12]: this is not the location"):
        read_locations(tmp_path / "cap")


@pytest.mark.parametrize(
    ("under_header", "n_rows"),
    [("s,", 1), ("-,-", 1), ("[sec],class", 1), (",-", 1), ("-,target", 2), ("n/a,s", 2)],
)
def test_a_row_of_units_is_skipped_and_an_event_never(tmp_path, under_header, n_rows):
    (tmp_path / "events").write_text(f"onset,value\n{under_header}\n1.5,s")
    rows = spreadsheet.read_table(tmp_path / "events", ["onset"], [])
    assert len(rows) == n_rows and rows[-1] == (3, {"onset": "1.5", "value": "s"})


@pytest.mark.parametrize(
    "cell", ["1204.25", "1204,25 s", "1,204.25", "1.204,25", "1\u00a0204,25", "\uff11204.25sec"]
)
def test_seconds_as_typed(cell):
    assert spreadsheet.as_seconds(cell) == 1204.25
    assert spreadsheet.as_seconds("1,204") == spreadsheet.as_seconds("1.204") == 1.204
    assert math.isnan(spreadsheet.as_seconds("1204 ms"))


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        ("", "utf-8"),
        ("\ufeff", "utf-8"),
        ("\ufeff", "utf-16-be"),
        ("", "utf-16-le"),
        ("", "cp1252"),
    ],
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_new_row_leaves_all_that_was_typed(folder, mark, encoding, end):
    sheet, above = folder / "sheet", f"{mark}Für Jörg{end}Path; Subject ;notes"
    below = f'{end}b.dat;01;"a;""b"""{end}{end};;'
    sheet.write_bytes((above + below).encode(encoding))
    sheet.chmod(0o660)
    cells = {"subject": "007", "path": folder / "b.dat", "text": '=A;"B', "condition": ""}
    add_row(sheet, cells, dry_run=True)
    assert len(read_sheet(sheet)) == 1
    add_row(sheet, cells)
    row = 'b.dat;007;;"\'=A;""B"'
    assert sheet.read_bytes() == f"{above};text{below}{end}{row}{end}".encode(encoding)
    assert [(r.subject, r.text) for r in read_sheet(sheet)] == [("01", None), ("007", '=A;"B')]
    assert sheet.stat().st_mode & 0o777 == 0o660


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (workbook([HEADER, *ROWS]), "a workbook cannot be written to"),
        (CLEAN.encode("cp1252"), "not UTF-8"),
        (b'subject,path\n1,"b.dat\n', "not closed"),
        (b"subject,path\n1,b.dat,mine\n", "more cells than the header"),
    ],
    ids=range(4),
)
def test_a_row_that_would_harm_the_sheet_is_refused(folder, content, cause):
    (folder / "sheet").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        add_row(folder / "sheet", {"subject": "Иван", "path": folder / "b.dat", "text": "A"})
    assert (folder / "sheet").read_bytes() == content
