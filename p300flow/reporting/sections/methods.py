"""The methods of a study in prose, from what ran."""

from collections.abc import Iterable, Iterator

from p300flow.reporting.outline import Outline
from p300flow.reporting.protocols import BLINK_PROTOCOLS
from p300flow.reporting.results import Row, Tables, by, known
from p300flow.reporting.sections.citations import Citations
from p300flow.reporting.sections.recordings import MOST_NAMES, dataset_sentences, ran, who
from p300flow.reporting.statistics import LEVEL
from p300flow.reporting.wording import listed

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


def _decoders(names: list[str], outline: Outline, sources: Citations) -> Iterator[str]:
    start = sources.cited("Flashes were scored for a P300 speller @farwell by")
    phrases = []
    for name in names:
        facts = outline.decoders[name]
        phrases.append(f"{name}, {sources.numbered(facts.text, facts.sources)}")
    yield f"{start}: {'; '.join(phrases)}."
    selecting = [name for name in names if outline.decoders[name].select_channels]
    if selecting:
        keys = outline.config["channel_selection"]
        budget = f", at most {keys['max_channels']}," if keys["max_channels"] else ""
        yield sources.cited(
            "For {names}, channels{budget} were selected by F-scores and a backward-forward search "
            "({n_out} out, {n_in} in) @perseh.",
            names=listed(selecting, MOST_NAMES),
            budget=budget,
            **keys,
        )


def _decisions(names: list[str], outline: Outline, sources: Citations) -> str:
    phrases = []
    for name in names:
        facts = outline.decisions[name]
        phrases.append(f"{name}, {sources.numbered(facts.text, facts.sources)}")
    return f"Characters were decided by: {'; '.join(phrases)}."


def _decoding(outline: Outline, units: list[Row], sources: Citations) -> Iterator[str]:
    config = outline.config
    decoders = ran("decoder", units, config)
    decisions = ran("decision", units, config)
    if decoders:
        yield from _decoders(decoders, outline, sources)
    if decisions:
        yield _decisions(decisions, outline, sources)
    averaging = [name for name in decoders if outline.decoders[name].averages]
    if averaging:
        yield f"With {listed(averaging)}, the score of each stimulus's mean epoch decided."
    with_prior = [name for name in decisions if name in outline.with_prior]
    if with_prior:
        yield f"Only {listed(with_prior)} had a language prior ({config['language']})."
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


def _protocols(outline: Outline, units: list[Row]) -> Iterator[str]:
    used = {name for unit in units for name in unit["protocols"]}
    phrases = [protocol.phrase for name, protocol in outline.protocols.items() if name in used]
    start = "Everything was learnt from calibration characters alone, and evaluated"
    has_several = any(len(unit["protocols"]) > 1 for unit in units)
    if len(phrases) > 1 and (has_several or outline.config.get("protocols")):
        yield f"{start} in {len(phrases)} separate ways: {'; '.join(phrases)}."
    elif phrases:
        # In a study that names no protocols, the second is for those who lack the first's files.
        yield f"{start} {', or where a subject had none, '.join(phrases)}."


def _evaluation(
    outline: Outline, units: list[Row], made: Tables, sources: Citations
) -> Iterator[str]:
    config = outline.config
    yield from _protocols(outline, units)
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
    ways = [BLINK_PROTOCOLS[name].phrase for name in by(units, "protocol")]
    yield f"Results are from {' or '.join(ways)}."


def methods_text(
    outline: Outline, units: list[Row], blink_units: list[Row], made: Tables, version: str
) -> tuple[list[str], list[str]]:
    """The paragraphs and their references. `made` holds the report's own tables."""
    config = outline.config
    sources = Citations()
    real = [unit for unit in units if not unit["control"]]
    parts: list[Iterable[str]] = [
        dataset_sentences(name, own, config) for name, own in by(real, "dataset").items()
    ]
    if real:
        parts += [_decoding(outline, real, sources), _evaluation(outline, real, made, sources)]
    if blink_units:
        parts.append(_blinks(config, blink_units, sources))
    paragraphs = [" ".join(sentences) for sentences in parts]
    paragraphs = [paragraph for paragraph in paragraphs if paragraph]
    software = (
        "The analysis ran in p300flow {version} on Snakemake @snakemake, with the seed {seed}."
    )
    paragraphs[-1] += " " + sources.cited(software, version=version, seed=config["seed"])
    return paragraphs, sources.references
