"""The methods of a study in prose, from the settings that were used."""

from collections.abc import Iterable, Iterator

from p300flow.errors import counted
from p300flow.reporting.results import Row, Tables, by, known
from p300flow.reporting.sections.citations import Citations
from p300flow.reporting.statistics import LEVEL
from p300flow.reporting.wording import listed
from p300flow.study.settings.decoders import DECODERS as REGISTRY
from p300flow.study.settings.public import PUBLIC_SETS
from p300flow.study.sheet import DEFAULT_CONDITION

_PLOTS = "convolutional network on {size} x {size} plots of averaged epochs"
_ADAM = "trained by Adam at a rate of {learning_rate:g} for at most {epochs} passes"
DECODERS = {
    "svm_l1": "a linear SVM with hinge loss and C = {c:g} @fan",
    "svm_l2": "a linear SVM with squared hinge loss and C = {c:g} @fan",
    "msvm": "the M-SVM with C1 = {c:g} and C2 = {difference_weight:g} C1 @bianchi",
    "blda": "Bayesian linear discriminant analysis @hoffmann",
    "swlda": "stepwise linear discriminant analysis (entry at p < {p_enter:g}, removal at p > "
    "{p_remove:g}, at most {max_features} features) @krusienski",
    "wavelet_blda": "Bayesian linear discriminant analysis @hoffmann of {wavelet} wavelet "
    "coefficients up to about {top_hz:g} Hz @perseh",
    "xdawn_ts": "logistic regression (C = {c:g}) in the tangent space of covariances after "
    "{n_filters} xDAWN filters @rivet",
    "toeplitz_lda": "linear discriminant analysis with a block-Toeplitz covariance @sosulski",
    "auto": "linear discriminants with structured covariances (combined by `{combine}`)",
    "pooled": "a linear decoder whose prior is that of other subjects, after whitening",
    "vgg16": f"a five-block {_PLOTS}, one channel at a time, {_ADAM} @ail",
    "sv16": f"a three-block {_PLOTS}, one channel at a time, {_ADAM} @ail",
    "msv16": f"a three-block {_PLOTS} of all channels together, {_ADAM} @ail",
    "hist": "histograms of the gradient orientations in plots of averaged epochs, matched to their "
    "{neighbours} nearest templates @ramele",
    "plotnet": "a small convolutional network on filled plots of the epochs",
}
_FIXED_SCORES = "the zone scores {scores[0]}, {scores[1]}, {scores[2]}, {scores[3]} and {scores[4]}"
DECISIONS = {
    "dv_avg": "the mean score of each stimulus",
    "erp_avg": "the score of each stimulus's mean epoch",
    "sbf": f"the sum of {_FIXED_SCORES} @bianchi",
    "osbf": "the sum of zone scores optimised for each subject "
    "from {score_bounds[0]} to {score_bounds[1]} @bianchi",
    "sbf_stop": f"{_FIXED_SCORES}, stopping at a lead of {{threshold}} @bianchi",
    "osbf_stop": "zone scores and a stopping lead optimised for each subject, with scores from "
    "{score_bounds[0]} to {score_bounds[1]} @bianchi",
    "posterior_stop": "stopping at the first flash after which a symbol's posterior probability "
    "reached {threshold:g}",
}
_BLINK_MODELS = {
    "mlp": "a neural network with one hidden layer",
    "svm": "a support vector machine",
    "logistic": "logistic regression",
    "counter": "a count of blink-shaped peaks",
}


def _span(values: Iterable[float]) -> str:
    low, *_, high = sorted([*values] * 2)
    return f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"


def _who(dataset: str, units: list[Row]) -> str:
    kind = "simulated data set" if any(unit["simulated"] for unit in units) else "data set"
    conditions = list(by(units, "condition"))
    where = "" if conditions == [DEFAULT_CONDITION] else f" ({listed(conditions, 20)})"
    return f"The {kind} “{dataset}” had {counted(len(by(units, 'subject')), 'subject')}{where}"


def _filtering(keys: Row, rates: list[float]) -> str:
    low, high = keys["band_hz"] or (None, None)
    steps = []
    if low or high:
        band = (
            f"from {low:g} to {high:g}"
            if low and high
            else f"above {low:g}"
            if low
            else f"below {high:g}"
        )
        phase = "causal" if keys["causal"] else "zero-phase"
        steps.append(f"filtered {band} Hz (Butterworth, order {keys['filter_order']}, {phase})")
    if keys["notch_hz"]:
        steps.append(f"notched at {keys['notch_hz']:g} Hz")
    start, end = (f"{1000 * edge:g}" for edge in keys["window_s"])
    steps.append(f"cut from {start} to {end} ms after each flash, in samples at {_span(rates)} Hz")
    if keys["artifact_limit"]:
        steps.append(f"cleared of epochs beyond ±{keys['artifact_limit']:g}")
    return listed(steps)


def _dataset(dataset: str, units: list[Row], config: Row) -> Iterator[str]:
    limit, public = config["calibration_characters"], config["datasets"][dataset]["public"]
    files = [file for unit in units for file in unit["epochs"]]
    train = [file for file in files if file["split"] == "train"]
    sizes = [
        min(len(f["characters"]), len(f["characters"]) if limit is None else limit) for f in train
    ]
    symbols = [unit["n_symbols"] for unit in units if unit["n_symbols"]]
    yield (
        f"{_who(dataset, units)}, with {_span(len(file['channels']) for file in files)} channels "
        f"at {_span(file['recorded_rate'] for file in files)} Hz"
        + (
            f", {_span(symbols)} symbols and {_span(sizes)} calibration characters."
            if symbols
            else "."
        )
    )
    if public:
        yield f"It is {PUBLIC_SETS[public].credit}"
    versions = by(train, "decoders")
    for decoders, own in versions.items():
        whose = f"For {listed(decoders.split(), 20)}, the" if len(versions) > 1 else "The"
        rates = [file["sampling_rate"] for file in own]
        yield f"{whose} EEG was {_filtering(own[0]['preprocessing'], rates)}."
    if any("was skipped" in warning for file in files for warning in file["warnings"]):
        yield "Some files did not allow every filter; the warnings name them."


def _named(names: list[str], templates: dict[str, str], settings: Row, sources: Citations) -> str:
    return "; ".join(
        f"{name}, {sources.cited(templates[name], **settings[name])}" for name in names
    )


def _decoding(config: Row, sources: Citations) -> Iterator[str]:
    decoders, decisions = config["decoders"], config["decisions"]
    yield (
        sources.cited("Flashes of the P300 speller @farwell were scored by: ")
        + _named(decoders, DECODERS, config["decoder_settings"], sources)
        + "."
    )
    if selecting := [d for d in decoders if config["decoder_settings"][d]["select_channels"]]:
        keys = config["channel_selection"]
        budget = f", at most {keys['max_channels']}," if keys["max_channels"] else ""
        yield sources.cited(
            "For {names}, channels{budget} were selected by F-scores and a backward-forward search "
            "({n_out} out, {n_in} in) @perseh.",
            names=listed(selecting, 20),
            budget=budget,
            **keys,
        )
    rules = _named(decisions, DECISIONS, config["decision_settings"], sources)
    yield f"Characters were decided by: {rules}."
    if averaging := [name for name in decoders if REGISTRY[name].averages]:
        yield f"With {listed(averaging)}, the score of each stimulus's mean epoch decided."
    if config["language"] and "posterior_stop" in decisions:
        yield f"The posterior started from a language prior ({config['language']})."


def _control(name: str, keys: Row) -> str:
    steps = ["shuffled the calibration labels"] * keys["shuffle_labels"]
    if keys["boost"] is not None:
        steps.append(
            f"added {keys['boost']:g} times a {keys['template']} template at drawn targets"
        )
    return f"The control “{name}” {listed(steps)}."


def _evaluation(config: Row, units: list[Row], made: Tables, sources: Citations) -> Iterator[str]:
    ways = {
        "test": "on separate test recordings",
        "cv": f"by cross-validation in up to {config['folds']} folds of whole characters",
    }
    protocols = by(units, "protocol")
    yield (
        "Everything was learnt from calibration characters alone, and evaluated "
        + ", or where a subject had none, ".join(way for p, way in ways.items() if p in protocols)
        + "."
    )
    yield from (_control(name, keys) for name, keys in config["controls"].items())
    if made["means"]:
        yield sources.cited(
            "The information transfer rate (ITR) is Wolpaw's @wolpaw, over flashing time."
        )
    if any(row["n_subjects"] > 1 for row in made["means"]):
        yield "Intervals of means are Student's 95% intervals over subjects."
    if any(row["n_subjects"] == 1 for row in made["means"]):
        yield "Intervals of one subject's accuracy are Wilson's 95% intervals."
    if known(made["paired_tests"], "p"):
        yield sources.cited(
            "Methods were compared by two-sided exact Wilcoxon signed-rank tests over subjects, "
            "without zero differences, with Bonferroni's correction at {level} @bianchi.",
            level=LEVEL,
        )
    if any("/pattern-" in picture.path for unit in units for picture in unit["pictures"]):
        yield sources.cited("Hyperplanes are shown as activation patterns @haufe.")


def _blinks(config: Row, units: list[Row], sources: Citations) -> Iterator[str]:
    for dataset, own in by(units, "dataset").items():
        window_s = config["blinks"][dataset]["window_s"]
        yield f"{_who(dataset, own)}, whose blinks were cut into windows of {window_s:g} s."
    models, keys = config["blink_models"], config["blink_settings"]
    described = listed(f"{_BLINK_MODELS[model]} ({model})" for model in models)
    yield f"Windows that were neither damaged nor off the head were classed by {described}."
    if trained := [model for model in models if model != "counter"]:
        yield sources.cited(
            "For {names}, a mixture of signals and statistics @rusanu and the settings were "
            "chosen by {search} search for {metric}, in {folds} folds of the training windows.",
            names=listed(trained),
            **keys,
        )
    ways = {
        "test": "test recordings",
        "cv": "cross-validation, with any search redone in each fold",
    }
    yield f"Results are from {' or '.join(ways[p] for p in by(units, 'protocol'))}."


def methods_text(
    config: Row, units: list[Row], blink_units: list[Row], made: Tables, version: str
) -> tuple[list[str], list[str]]:
    """The paragraphs and their references. `made` holds the report's own tables."""
    sources, real = Citations(), [unit for unit in units if not unit["control"]]
    parts: list[Iterable[str]] = [
        _dataset(name, own, config) for name, own in by(real, "dataset").items()
    ]
    if real:
        parts += [_decoding(config, sources), _evaluation(config, real, made, sources)]
    if blink_units:
        parts.append(_blinks(config, blink_units, sources))
    paragraphs = [" ".join(sentences) for sentences in parts]
    software = (
        "The analysis ran in p300flow {version} on Snakemake @snakemake, with the seed {seed}."
    )
    paragraphs[-1] += " " + sources.cited(software, version=version, seed=config["seed"])
    return paragraphs, sources.references
