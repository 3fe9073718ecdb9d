"""The methods of a study in prose, from what ran."""

from collections.abc import Iterable, Iterator

from p300flow.decoders.catalogue import DECODERS
from p300flow.decoders.description import describe
from p300flow.reporting.results import Row, Tables, by, known
from p300flow.reporting.sections.citations import Citations
from p300flow.reporting.sections.recordings import MOST_NAMES, dataset_sentences, ran, who
from p300flow.reporting.statistics import LEVEL
from p300flow.reporting.wording import listed
from p300flow.spelling.catalogue import DECISIONS

_BLINK_MODELS = {
    "mlp": "a neural network with one hidden layer",
    "svm": "a support vector machine",
    "logistic": "logistic regression",
    "counter": "a count of blink-shaped peaks",
}


def _left_out(units: list[Row], config: Row) -> Iterator[str]:
    for dataset, own in by(units, "dataset").items():
        done = [*ran("decoder", own, config), *ran("decision", own, config)]
        missing = [name for name in (*config["decoders"], *config["decisions"]) if name not in done]
        if missing and any(unit["n_symbols"] for unit in own):
            why = ", as its design has no levels" * any("lit" in unit for unit in own)
            yield f"“{dataset}” has no results for {listed(missing, MOST_NAMES)}{why}."


def _decoders(names: list[str], config: Row, sources: Citations) -> Iterator[str]:
    settings, start = (
        config["decoder_settings"],
        sources.cited("Flashes were scored for a P300 speller @farwell by"),
    )
    described = {name: describe(name, settings[name]) for name in names}
    phrases = (f"{n}, {sources.numbered(own.text, own.sources)}" for n, own in described.items())
    yield f"{start}: {'; '.join(phrases)}."
    if selecting := [name for name in names if settings[name]["select_channels"]]:
        keys = config["channel_selection"]
        budget = f", at most {keys['max_channels']}," if keys["max_channels"] else ""
        yield sources.cited(
            "For {names}, channels{budget} were selected by F-scores and a backward-forward search "
            "({n_out} out, {n_in} in) @perseh.",
            names=listed(selecting, MOST_NAMES),
            budget=budget,
            **keys,
        )


def _decision(name: str, config: Row, sources: Citations) -> str:
    entry, settings = DECISIONS[name], config["decision_settings"][name]
    template = entry.description(settings) if callable(entry.description) else entry.description
    return f"{name}, {sources.numbered(template, entry.sources).format(**settings)}"


def _decoding(config: Row, units: list[Row], sources: Citations) -> Iterator[str]:
    decoders, decisions = (ran(kind, units, config) for kind in ("decoder", "decision"))
    if decoders:
        yield from _decoders(decoders, config, sources)
    if decisions:
        rules = "; ".join(_decision(name, config, sources) for name in decisions)
        yield f"Characters were decided by: {rules}."
    if averaging := [name for name in decoders if DECODERS[name].averages]:
        yield f"With {listed(averaging)}, the score of each stimulus's mean epoch decided."
    if config["language"] and (users := [d for d in decisions if DECISIONS[d].uses_language]):
        yield f"Only {listed(users)} had a language prior ({config['language']})."
    if any(unit["tables"].get("idle") for unit in units):
        yield "Nothing was typed where the posterior favoured attending to nothing."
    if any(unit["tables"].get("typing") for unit in units):
        name = config["language_model"]
        model = f", with the language model {name}" if name else ""
        yield f"Typing was simulated from the scores of held-out flashes{model}."
    yield from _left_out(units, config)


def _control(name: str, keys: Row) -> str:
    steps = ["shuffled the calibration labels"] * keys["shuffle_labels"]
    if keys["boost"] is not None:
        steps.append(
            f"added {keys['boost']:g} times a {keys['template']} template at random targets"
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
            "The information transfer rate (ITR) is Wolpaw's @wolpaw. With pauses, it counts "
            "the time between characters too. Block accuracy averages over all disjoint blocks "
            "of so many consecutive repetitions."
        )
    if made["equal_accuracy"]:
        yield (
            "Speeds were compared where the mean accuracies were equal, by linear interpolation "
            "between repetition counts or thresholds."
        )
    if any(row["n_subjects"] > 1 for row in made["means"]):
        yield "Means and paired differences have Student's 95% intervals over subjects."
    if made["means"]:
        yield "An accuracy's interval is at least as wide as Wilson's over its characters."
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
        yield f"{who(dataset, own)}, whose blinks were cut into windows of {window_s:g} s."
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
        dataset_sentences(name, own, config) for name, own in by(real, "dataset").items()
    ]
    if real:
        parts += [_decoding(config, real, sources), _evaluation(config, real, made, sources)]
    if blink_units:
        parts.append(_blinks(config, blink_units, sources))
    paragraphs = [" ".join(sentences) for sentences in parts]
    software = (
        "The analysis ran in p300flow {version} on Snakemake @snakemake, with the seed {seed}."
    )
    paragraphs[-1] += " " + sources.cited(software, version=version, seed=config["seed"])
    return paragraphs, sources.references
