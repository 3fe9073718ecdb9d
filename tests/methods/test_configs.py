"""What `based_on`, `sweep`, `tune`, `estimator` and `rule` mean, and how they are refused."""

from pathlib import Path

import pytest
from snakemake.cli import parse_config

from p300flow import InputError
from p300flow.workflow.fingerprints import check_users_code
from p300flow.workflow.source import Source

DATASETS = "datasets: {lab: {simulate: {subjects: {anna: 9}}}}\n"
RIEMANN = "estimator: riemann_pipeline:make_pipeline"


def study_of(text, *overrides):
    Path("config.yaml").write_text(DATASETS + text)
    study = Source.of_command([], parse_config(list(overrides))).study()
    check_users_code(study)
    return study


def methods_of(keys, *overrides, others=""):
    text = f"decoders: [mine]\ndecoder_settings: {{mine: {{{keys}}}, {others}}}"
    return study_of(text, *overrides).methods["lab"]


def test_the_config_of_the_examples_names_all_three(home):
    study = Source.of_command([], {}).study()
    check_users_code(study)
    methods = study.methods["simulated"]
    swept = ["costs_c-0.001", "costs_c-1"]
    assert list(methods) == ["auto", "riemann", "riemann_tuned", "eegnet", *swept]
    assert len(methods["riemann_tuned"].candidates) == 3
    assert study.decisions["simulated"]["margin"].is_users


def test_based_on_changes_only_the_keys_that_it_gives(home):
    base = "svm_l2: {c: 5, preprocessing: {rate_hz: 16}}"
    mine = methods_of("based_on: svm_l2, preprocessing: {band_hz: [1, 8]}", others=base)["mine"]
    assert mine.arguments["c"] == 5
    assert mine.preprocessing["rate_hz"] == 16
    assert mine.preprocessing["band_hz"] == [1, 8]


def test_a_sweep_names_each_combination(home):
    sweep = "{arguments.n_filters: [2, 4], preprocessing.band_hz: [[0.5, 8]]}"
    methods = methods_of(f"{RIEMANN}, sweep: {sweep}")
    assert list(methods) == ["mine_n_filters-2_band_hz-0.5-8", "mine_n_filters-4_band_hz-0.5-8"]
    arguments = [method.arguments["arguments"] for method in methods.values()]
    assert arguments == [{"n_filters": 2}, {"n_filters": 4}]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("4", 4),
        ('"4"', "4"),
        ("1e-3", 0.001),
        ("true", True),
        ("'true'", "true"),
        ("null", None),
        ("oas", "oas"),
        ("[1, 2.5]", [1, 2.5]),
        ("{depth: 5}", {"depth": 5}),
    ],
)
def test_an_argument_has_the_type_that_yaml_gives_it(home, typed, meant):
    for keys in (f"arguments: {{n: {typed}}}", f"tune: {{arguments.n: [{typed}]}}"):
        (variant,) = methods_of(f"{RIEMANN}, {keys}")["mine"].variants
        assert repr(variant.arguments["arguments"]["n"]) == repr(meant)


def test_the_command_line_changes_one_argument(home):
    keys = f"{RIEMANN}, arguments: {{n: 4, other: '5'}}"
    methods = methods_of(keys, "decoder_settings={mine: {arguments: {n: 2}}}")
    assert methods["mine"].arguments["arguments"] == {"n": 2, "other": "5"}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("based_on: svm_12", "Did you mean `svm_l2`?"),
        ("based_on: other}, other: {based_on: mine", "`based_on` itself"),
        ("estimater: riemann_pipeline:make_pipeline", "Did you mean `estimator`?"),
        (f"{RIEMANN}, argumens: {{n: 1}}", "Did you mean `arguments`?"),
        (f"{RIEMANN}, sweep: {{n_filters: [1, 2]}}", "`arguments.n_filters`"),
        (
            f"{RIEMANN}, tune: {{arguments.n: [1], arguments: [2]}}",
            "`decoder_settings.mine.arguments`",
        ),
        (f"{RIEMANN}, based_on: svm_l2", "both `based_on` and `estimator`"),
        ("based_on: svm_l2, sweep: {c: []}", "one or more values of `c`"),
        ("based_on: svm_l2, sweep: {c: 1}", "`decoder_settings.mine.sweep.c`"),
        ("based_on: svm_l2, sweep: {cc: [1]}", "Did you mean `c`?"),
        ("based_on: svm_l2, tune: {c: [1, -1]}", "greater than 0"),
        ("based_on: svm_l2, sweep: {c: [1]}, tune: {c: [2]}", "both `sweep` and `tune`"),
        ("estimator: riemann_pipeline.py", "Write `module:callable`"),
        ("estimator: absent:make", "Put absent.py beside the config"),
    ],
)
def test_a_bad_decoder_gets_one_line(home, keys, words):
    with pytest.raises(InputError) as refusal:
        methods_of(keys)
    message = str(refusal.value)
    assert message.startswith("config.yaml: ") and words in message and "\n" not in message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("decoders: [mine]", "there is no decoder `mine`"),
        ("decisions: [mine]", "there is no decision `mine`"),
        ("decision_settings: {mine: {rul: 'margin_rule:MarginRule'}}", "Did you mean `rule`?"),
        ("decisions: [mine]\ndecision_settings: {mine: {rule: 'absent:Rule'}}", "no module"),
        (f"decoder_settings: {{auto: {{{RIEMANN}}}}}", "Give your decoder another name"),
        (f"decoder_settings: {{my/own: {{{RIEMANN}}}}}", "cannot be a name"),
    ],
)
def test_a_bad_name_gets_one_line(home, text, words):
    with pytest.raises(InputError) as refusal:
        study_of(text)
    assert words in str(refusal.value) and "\n" not in str(refusal.value)
