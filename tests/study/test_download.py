import zipfile
from dataclasses import replace

import pytest
from builders import make_run
from layouts import write_bnci
from rule_scripts import run_script
from servers import serving

from p300flow.errors import InputError
from p300flow.files.storage import sha256
from p300flow.study.download import download
from p300flow.study.settings.public import PUBLIC_SETS
from p300flow.study.settings.public_sums import SUMS


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setattr("p300flow.study.download._WAITS_S", (0, 0, 0))
    write_bnci(tmp_path / "A01.mat", [make_run()])
    with zipfile.ZipFile(tmp_path / "set.zip", "w") as archive:
        archive.write(tmp_path / "A01.mat", "../deep/a01.MAT")
    with serving(tmp_path) as server:
        yield server


def fetch(server, name):
    path = server.folder / "downloads" / name
    settings = {"credit": "Licence: CC0.", "page": "its page"}
    run_script("download", {}, {"file": path}, address=f"{server.address}/{name}", **settings)
    return path


@pytest.mark.parametrize("name", ["A01.mat", "set.zip"])
@pytest.mark.parametrize("fault", [503, "cut", "cut, with no length", "page"])
def test_a_fault_is_retried_and_never_leaves_half_a_file(server, name, fault, capsys):
    server.faults = [fault] * 6
    with pytest.raises(InputError, match=f"{name}: the download failed.*its page.*`folder`"):
        fetch(server, name)
    assert len(server.requests) == 4 and not list((server.folder / "downloads").iterdir())
    (server.folder / "downloads" / f".99.{name}").write_text("from a killed run")
    path = fetch(server, name)
    assert path.read_bytes() == (server.folder / name).read_bytes()
    assert list(path.parent.iterdir()) == [path]
    assert "Licence: CC0." in capsys.readouterr().err


def test_another_file_is_refused_from_the_sets_server_and_named_from_a_mirror(
    server, monkeypatch, capsys
):
    path = server.folder / "als" / "A01.mat"
    arguments = str(path), f"{server.address}/A01.mat", "", "its page"
    download(*arguments)
    assert "is not the original file: its SHA-256" in capsys.readouterr().err
    path.unlink()
    monkeypatch.setitem(PUBLIC_SETS, "als", replace(PUBLIC_SETS["als"], address=server.address))
    with pytest.raises(InputError, match="that of the original is cdf9bca4"):
        download(*arguments)
    assert not path.exists()
    monkeypatch.setitem(SUMS["als"], "A01.mat", sha256(server.folder / "A01.mat"))
    download(*arguments)
    assert path.exists()


def test_progress_is_shown(server, capsys):
    fetch(server, "A01.mat")
    assert "A01.mat: 0.1 of 0.1 MB" in capsys.readouterr().err


def test_a_missing_file_is_not_asked_for_again(server):
    with pytest.raises(InputError, match="404"):
        fetch(server, "A02.mat")
    assert server.requests == ["A02.mat"]


def test_a_member_is_found_by_its_name_alone(server):
    archive = fetch(server, "set.zip")
    run_script("unpack", {"archive": archive}, {"file": archive.with_name("A01.mat")})
    assert archive.with_name("A01.mat").read_bytes() == (server.folder / "A01.mat").read_bytes()
    assert not (server.folder / "deep").exists()
    with pytest.raises(InputError, match="set.zip: it holds no A02.mat"):
        run_script("unpack", {"archive": archive}, {"file": archive.with_name("A02.mat")})
