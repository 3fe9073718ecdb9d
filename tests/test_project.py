"""The project's own files stay in step with one another."""

import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import yaml
from packaging.requirements import Requirement
from studies import ROOT

from p300flow.study.study import Study

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PINS = dict(
    re.findall(r"^([\w.-]+)==(\S+)", (ROOT / "envs" / "pins.txt").read_text(), re.MULTILINE)
)


def test_conda_file_pins_exactly_the_requirements():
    conda = yaml.safe_load((ROOT / "envs" / "conda.yaml").read_text())["dependencies"][-1]["pip"]
    requirements = [Requirement(line) for line in PROJECT["dependencies"]]
    assert conda == [f"{r.name}=={PINS[r.name]}" for r in requirements]
    assert all(r.specifier.contains(PINS[r.name]) for r in requirements)


def test_every_imported_package_is_a_requirement():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "p300flow").rglob("*.py"))
    found = re.findall(
        r"^ *(?:import (\w+)[\w.]*(?: as \w+)?(?:$|  #)|from (\w+)\S* import )", source, re.M
    )
    imported = set(map("".join, found)) - sys.stdlib_module_names - {"p300flow"}
    imported -= {Requirement(line).name for line in PROJECT["optional-dependencies"]["language"]}
    required = {Requirement(line).name for line in PROJECT["dependencies"]}
    providers = packages_distributions()
    assert len(imported) > 20
    assert not [name for name in imported if required.isdisjoint(map(str.lower, providers[name]))]


def test_every_rule_declares_its_needs():
    text = "\n" + "".join(path.read_text() for path in (ROOT / "rules").glob("*.smk"))
    rules = text.split("\nrule ")[1:]
    needs = ("log:", "threads:", "mem_mb=", "runtime=", "conda:", "code=")
    assert len(rules) >= 8 and all(need in rule for rule in rules for need in needs)


def test_demo_is_valid_and_simulated():
    demo, full = Study([ROOT / "config.yaml"]), Study([ROOT / "presets" / "simulated.yaml"])
    assert len(full.units) >= 6 > len(demo.units) > 2
    assert all(own.simulate for study in (demo, full) for own in study.config.datasets.values())


# Each may import only those before it.
LAYERS = """arrays errors cautions settings files paradigm recordings decoders spelling evaluation
neurosky study reporting workflow api live cli __main__ __init__"""


def test_imports_follow_the_data():
    rank = LAYERS.split().index
    backward = [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in (ROOT / "p300flow").rglob("*.py")
        for name in re.findall(r"^\s*from p300flow\.(\w+)", path.read_text(), re.MULTILINE)
        if rank(name) > rank(path.relative_to(ROOT).parts[1].removesuffix(".py"))
    ]
    assert backward == []
