"""The manual stays in step with the product."""

import re
import runpy

import pytest
import yaml
from builders import make_run, write_bci2000
from studies import ROOT

import p300flow
from p300flow.reporting.tables import COLUMNS
from p300flow.study.settings.config import Config

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CONFIG_PAGE = runpy.run_path(str(ROOT / "docs" / "config_page.py"))


def text(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page, re.MULTILINE | re.DOTALL)


def test_every_config_key_is_documented():
    assert text("config.md") == CONFIG_PAGE["page"](), "run python docs/config_page.py"
    for model, path in CONFIG_PAGE["sections"](Config):
        for name in model.model_fields if not path.endswith("_settings") else ():
            assert f"| `{name}` |" in text("config.md"), f"{path}.{name} has no description"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_config_examples_fit_the_schema():
    examples = [b for page in PAGES for b in blocks(page.read_text(encoding="utf-8"), "yaml")]
    keys = [content for content in map(yaml.safe_load, examples) if isinstance(content, dict)]
    configs = [content for content in keys if content.keys() & Config.model_fields.keys()]
    for content in configs:
        Config.model_validate({"datasets": {"lab": {"recordings": "sheet.tsv"}}} | content)
    assert len(configs) >= 5


def test_every_table_and_stored_format_is_listed():
    page = text("outputs.md")
    assert [name for name in COLUMNS if f"`{name}.tsv`" not in page] == []
    source = "".join(path.read_text() for path in (ROOT / "p300flow").rglob("*.py"))
    formats = re.findall(r'Format\("([\w-]+)", (\d+)\)', source)
    assert formats and [f for f in formats if "| `{}` | {} |".format(*f) not in page] == []


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_bci2000(tmp_path / "calibration.dat", make_run("WATER", 6))
    write_bci2000(tmp_path / "tomorrow.dat", make_run("TEA", 6, seed=1), free=True)
    exec("".join(blocks(text("python.md"), "python")), {})
    spelled, area = capsys.readouterr().out.split()
    assert spelled == "TEA" and float(area) > 0.9
    assert [name for name in p300flow.__all__ if name not in text("python.md")] == []
