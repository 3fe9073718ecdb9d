"""A data set's paragraph of the methods, from the headers of the epochs that were cut."""

from collections.abc import Iterable, Iterator

from p300flow.errors import counted
from p300flow.paradigm.layout import IDLE, Layout
from p300flow.reporting.results import Row, by
from p300flow.reporting.wording import listed
from p300flow.study.settings.public import PUBLIC_SETS
from p300flow.study.sheet import DEFAULT_CONDITION

MOST_NAMES = 20


def _span(values: Iterable[float], style: str = ".4g") -> str:
    every = sorted(values)
    return " to ".join(dict.fromkeys(format(end, style) for end in (every[0], every[-1])))


def who(dataset: str, units: list[Row]) -> str:
    """The start of a sentence: how many subjects the data set had, and in which conditions."""
    kind = "simulated data set" if any(unit["simulated"] for unit in units) else "data set"
    conditions = list(by(units, "condition"))
    where = "" if conditions == [DEFAULT_CONDITION] else f" ({listed(conditions, MOST_NAMES)})"
    return f"The {kind} “{dataset}” had {counted(len(by(units, 'subject')), 'subject')}{where}"


def ran(kind: str, units: list[Row], config: Row) -> list[str]:
    """The config's names of this `kind`, "decoder" or "decision", that have results."""
    rows = (row for unit in units for name in ("spelled", "auc") for row in unit["tables"][name])
    found = {row.get(kind) for row in rows}
    return [name for name in config[f"{kind}s"] if name in found]


def _design(unit: Row) -> str:
    layout = Layout.from_json(unit["epochs"][0]["layout"])
    if not layout.has_levels:
        return f"each flash lit {_span(unit['lit'])} of {len(layout.cells)} cells"
    if len(layout.sizes) == 1:
        return f"each of {layout.n_stimuli} stimuli came alone"
    if layout.together:
        return f"the rows and columns of a {layout.shape} matrix flashed"
    return f"one of {layout.n_symbols} symbols was chosen in two steps, of {layout.shape} stimuli"


def _spelling(units: list[Row], files: list[Row], config: Row) -> Iterator[str]:
    limit = config["calibration_characters"]
    everything = [character for file in files for character in file["characters"]]
    characters = [character for character in everything if character["cell"] != IDLE]
    sizes = [
        len([c for c in file["characters"] if c["cell"] != IDLE and not c.get("left_out")][:limit])
        for file in files
        if file["split"] == "train"
    ]
    design = listed(map(_design, units))
    intervals = _span((1000 * character["flash_interval_s"] for character in characters), ".0f")
    yield f"{design[0].upper()}{design[1:]}, at intervals of {intervals} ms."
    given = config["datasets"][units[0]["dataset"]]["pause_s"]
    pauses = [f["pause_s"] for f in files if f["pause_s"] is not None] if given is None else [given]
    pause = f"a pause of {_span(pauses, '.3g')} s" if pauses else "a pause of unknown length"
    repetitions = _span(character["repetitions"] for character in characters)
    yield f"A character had {repetitions} repetitions, and {pause} followed."
    if sizes:
        yield f"Calibration used {_span(sizes)} characters."
    if n_out := sum(bool(character.get("left_out")) for character in characters):
        yield f"The sheet left {counted(n_out, 'character')} out of calibration only."
    if n_idle := len(everything) - len(characters):
        stretches = "1 stretch" if n_idle == 1 else f"{n_idle} stretches"
        yield f"In {stretches}, nothing was attended; those count as no character."


def _filters(applied: Row, keys: Row) -> str:
    if applied["ready_cut"]:
        return "read as ready-cut epochs, which were not filtered again"
    low, high = applied["band_hz"] or (None, None)
    steps = list(applied.get("steps", []))
    if low or high:
        band = (
            f"above {low:g}"
            if not high
            else f"from {low:g} to {high:g}"
            if low
            else f"below {high:g}"
        )
        phase = "causal" if keys["causal"] else "zero-phase"
        steps.append(f"filtered {band} Hz (Butterworth, order {keys['filter_order']}, {phase})")
    if applied["notch_hz"]:
        steps.append(f"notched at {applied['notch_hz']:g} Hz")
    return listed(steps) or "not filtered"


def _epochs(whose: str, files: list[Row]) -> Iterator[str]:
    keys = files[0]["preprocessing"]
    if ways := [_filters(own, keys) for file in files for own in file.get("filters", [])]:
        yield f"{whose} EEG was {'; in other files, it was '.join(dict.fromkeys(ways))}."
    starts = [
        1000 * (f["times_s"][0] - (1 / f["sampling_rate"] - 1 / f["recorded_rate"]) / 2)
        for f in files
    ]
    lengths = (1000 * len(file["times_s"]) / file["sampling_rate"] for file in files)
    how = (
        "averaged down to" if any(f["sampling_rate"] < f["recorded_rate"] for f in files) else "at"
    )
    yield (
        f"Epochs began {_span(starts, 'z.0f')} ms after each flash and lasted "
        f"{_span(lengths, '.0f')} ms, {how} {_span(f['sampling_rate'] for f in files)} Hz."
    )
    if keys["artifact_limit"]:
        yield f"Those beyond ±{keys['artifact_limit']:g}, in the recording's unit, were dropped."


def _versions(units: list[Row]) -> Iterator[list[Row]]:
    """Yield the epochs files of each preprocessing. A tuned decoder may have several."""
    files = []
    for unit in units:
        for alternatives in by(unit["epochs"], "decoders", "split").values():
            files += [file | {"version": place} for place, file in enumerate(alternatives)]
    yield from by(files, "decoders", "version").values()


def dataset_sentences(dataset: str, units: list[Row], config: Row) -> Iterator[str]:
    """Who was recorded, what they were shown, and what was done to their EEG."""
    files = [file for unit in units for file in unit["epochs"]]
    if not files:
        yield f"{who(dataset, units)}, of whom none was scored."
        return
    yield (
        f"{who(dataset, units)}, with {_span(len(file['channels']) for file in files)} channels "
        f"at {_span(file['recorded_rate'] for file in files)} Hz."
    )
    if public := config["datasets"][dataset]["public"]:
        yield f"It is {PUBLIC_SETS[public].credit}"
    if spellers := [unit for unit in units if unit["n_symbols"]]:
        splits = [own[0] for unit in spellers for own in by(unit["epochs"], "split").values()]
        yield from _spelling(spellers, splits, config)
    else:
        yield "Flashes were marked as targets or not, with no characters."
    unused = set(config["decoders"]) - set(ran("decoder", units, config))
    used = []
    for version in _versions(units):
        users = [name for name in version[0]["decoders"].split() if name not in unused]
        if users:
            used.append((listed(users, MOST_NAMES), version))
    for whom, version in used:
        yield from _epochs(f"For {whom}, the" if len(used) > 1 else "The", version)
