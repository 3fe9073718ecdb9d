"""Every p300flow command in the manual runs as it is written, on simulated files."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from builders import make_run, write_bci2000
from snakemake.cli import parse_args
from studies import ROOT

import p300flow
from p300flow.cli.main import _parser, main

# These need a device, a scheduler, a download or a browser. Their own tests run them on stand-ins,
# and here only their arguments are checked.
NEEDS_MORE = re.compile(r"capture .*--port|label |calibrate |live (?!.*--replay)|run .*--profile")
RUNS_WHOLE = "first-study.md"  # on other pages, a study is only planned


def commands(page):
    blocks = re.findall(r"^```sh\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    lines = "".join(blocks).replace("\\\n", "").replace(" && ", "\n").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES = [page for page in PAGES if commands(page)]


@pytest.fixture(scope="module")
def speller(tmp_path_factory):
    path = write_bci2000(tmp_path_factory.mktemp("manual") / "a.dat", make_run("WATER"))
    return p300flow.fit(p300flow.epoch(p300flow.read(path)), decisions=["posterior_stop"])


def provide(words, speller):
    """Make the recordings and the model that a command names, if no earlier command has."""
    for word in words:
        names = [f"{word}anna_{s}.dat" for s in ("train", "test")] if word.endswith("/") else [word]
        for path in (path for path in map(Path, names) if not path.exists()):
            if path.suffix == ".dat":
                path.parent.mkdir(exist_ok=True)
                is_later = bool(re.search("test|tomorrow", path.name))
                write_bci2000(path, make_run("TEA" if is_later else "WATER", seed=int(is_later)))
            elif word == "MODEL" or "/models/" in word:
                p300flow.save(speller, path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_run(page, speller, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    for program, *words in commands(page):
        if program == "cd":
            Path(words[0]).mkdir(exist_ok=True)
            monkeypatch.chdir(words[0])
        elif program == "make":
            assert f"\n{words[0]}:" in (ROOT / "Makefile").read_text()
        elif program != "p300flow":
            assert program in ("source", "pip", "echo")
        elif words[0] == "run" and (
            NEEDS_MORE.match(" ".join(words)) or not Path("config.yaml").exists()
        ):
            parse_args(
                [re.sub("^(slurm|cluster-generic)$", rf"{ROOT}/profiles/\1", w) for w in words[1:]]
            )
        elif words[0] == "run":
            planned = [] if page.name == RUNS_WHOLE else ["--dry-run"]
            subprocess.run([sys.executable, "-m", "p300flow", *words, *planned], check=True)
        elif NEEDS_MORE.match(" ".join(words)) or "/data/p300" in words:
            _parser().parse_args(words)
        else:
            if page.name != RUNS_WHOLE or words[0] != "spell":
                provide(words, speller)
            assert main(words) == 0, capsys.readouterr().err
            if words[0] == "spell":
                assert "TEA" in capsys.readouterr().out
