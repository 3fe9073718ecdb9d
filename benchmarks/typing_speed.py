"""Simulated typing on the Akimpech subjects that have a test split, and idle on a real menu.

Intervals are Student's, of 95%, over subjects.

Usage: python benchmarks/typing_speed.py replay | phrases | neural [COUNT [MODEL]] | latency | idle
"""

import sys
from dataclasses import replace
from functools import cache
from time import perf_counter, process_time

import numpy as np
from shared import DATA, ROOT, run_study, show

import p300flow
from p300flow.arrays import Array
from p300flow.decoders.model import read_model_header
from p300flow.decoders.scores import read_scores
from p300flow.evaluation.deciding import Scored
from p300flow.evaluation.typing_speed import simulation_of
from p300flow.paradigm.layout import IDLE_SYMBOL, STANDARD_MATRIX, Layout
from p300flow.reporting.statistics import difference_interval
from p300flow.spelling.calibration import read_decision
from p300flow.spelling.catalogue import Typing
from p300flow.spelling.language.vocabulary import of_language, read_phrases
from p300flow.spelling.typing.keyboards import Keyboard, PredictiveKeyboard, with_keys
from p300flow.spelling.typing.phrases import BUILT_IN
from p300flow.spelling.typing.simulation import METHODS, Simulation, Tally
from p300flow.spelling.typing.typist import Typist, text_models

RESULTS = ROOT / "build" / "typing" / "results" / "akimpech"
NEURAL = "distilbert/distilgpt2"


@cache
def simulations() -> dict[str, Simulation]:
    """By subject, as a study with `typing` makes them, but for a seed of each one's own."""
    run_study("typing", ["akimpech"], decisions=["posterior_stop"], report=False)
    models, found = text_models(of_language("en"), [], None), {}
    for seed, unit in enumerate(sorted(RESULTS.glob("*/default"))):
        scores, model = unit / "scores" / "auto", unit / "models" / "auto"
        files = {path.stem: str(path) for path in scores.glob("*.parquet")}
        simulation = simulation_of(
            Scored("test", files, saved={}),
            {0: read_decision(model / "posterior_stop.json")},
            epoch_s=read_model_header(model / "decoder.npz")["times_s"][-1],
            pause_s=None,
            seed=seed,
            **Typing().model_dump(exclude={"phrases", "n_phrases"}),
        )
        found[unit.parent.name] = replace(simulation, model_for=models)
    return found


def with_interval(values: Array, style: str = ".1f") -> str:
    low, high = difference_interval(values.tolist())
    interval = "" if low is None else f" ({low:{style}} to {high:{style}})"
    return f"{values.mean():{style}}{interval}"


def replay() -> None:
    """The typist copies each subject's test text 20 times, on plain rows and columns."""
    rows = []
    for threshold in (0.8, 0.95, 0.99):
        real, drawn = [], []
        for subject, own in simulations().items():
            test = read_scores(RESULTS / subject / "default/scores/auto/test.parquet")[0]
            rule, layout = replace(own.rules[0], threshold=threshold), test.schedule.layout
            typist, rng = (
                Typist(rule, Keyboard(layout, rule.prior(layout))),
                np.random.default_rng(0),
            )
            truth = np.tile(test.schedule.truth, 20)
            typed = [own.select(typist, cell, 0, rng) for cell in truth]
            for results, found in ((real, rule.select(test, 0)), (drawn, typed)):
                right = [one.cell for one in found] == truth[: len(found)]
                results.append([right.mean(), 12 * np.mean([one.repetitions for one in found])])
        ratios = np.divide(drawn, real)
        rows.append([threshold])
        for at, style in enumerate((".3f", ".1f")):
            rows[-1] += [format(np.mean(own, axis=0)[at], style) for own in (real, drawn)]
            rows[-1].append(with_interval(ratios[:, at], ".2f"))
    show(
        ["threshold", "real accuracy", "simulated", "ratio", "real flashes", "simulated", "ratio"],
        rows,
    )


def copied(own: list[Simulation], methods: tuple[str, ...], count: int = 100) -> list[list[dict]]:
    """The rows of each method and subject. All subjects copy a phrase before the next, so that
    they share a neural model's answers."""
    lines = [line.lower() for line in read_phrases(DATA / "phrases" / "english.txt")[:count]]
    typists = [one.typists(0, lines) for one in own]
    tallies = {(method, at): Tally() for method in methods for at in range(len(own))}
    for place, line in enumerate(lines):
        print(f"phrase {place + 1} of {len(lines)}", end="\r", file=sys.stderr)
        for (method, at), tally in tallies.items():
            rng = np.random.default_rng([own[at].seed, place])
            own[at].copy(typists[at][method], line, 0, tally, rng)
    return [
        [one.row(method, tallies[method, at], typists[at][method]) for at, one in enumerate(own)]
        for method in methods
    ]


def column(rows: list[dict], name: str) -> Array:
    return np.array([row[name] for row in rows])


def report(methods: dict[str, list[dict]]) -> None:
    """Each method against the first, and against the one before."""
    speeds = [column(rows, "correct_per_minute") for rows in methods.values()]
    lines = []
    for at, (name, rows) in enumerate(methods.items()):
        seconds, gain = column(rows, "seconds_per_selection"), speeds[at] - speeds[max(at - 1, 0)]
        others = (speeds[at] * seconds / (seconds - rows[0]["reading_s"] + s) for s in (0, 2))
        measures = ("selections_per_character", "accuracy", "flashes_per_selection")
        lines.append(
            [
                name,
                with_interval(speeds[at]),
                with_interval(speeds[at] / speeds[0], ".2f"),
                with_interval(gain, "+.1f"),
                f"{gain.mean() / (speeds[-1] - speeds[0]).mean():.0%}",
                *(f"{column(rows, measure).mean():.2f}" for measure in measures),
                " / ".join(f"{own.mean():.1f}" for own in others) * bool(rows[0]["reading_s"]),
                column(rows, "n_finished").sum(),
            ]
        )
    header = ["method", "correct a minute", "times `fixed`", "gain", "share of all gains"]
    header += ["selections a character", "accuracy", "flashes", "reading 0 / 2 s", "finished"]
    show(header, lines)


def phrases() -> None:
    report(dict(zip(METHODS, copied(list(simulations().values()), METHODS), strict=True)))


def neural(count: str = "100", name: str = NEURAL) -> None:
    """As `phrases`, for the first `count` of them, with a neural model as the last step."""
    plain, models = list(simulations().values()), text_models(of_language("en"), [], name)
    (last,) = copied([replace(own, model_for=models) for own in plain], METHODS[-1:], int(count))
    others = dict(zip(METHODS, copied(plain, METHODS, int(count)), strict=True))
    report(others | {"neural model": last})


def latency(name: str = NEURAL) -> None:
    """From a selection to the next word keys and prior, with nothing cached."""
    layout = with_keys(Layout.matrix(STANDARD_MATRIX), Typing().word_keys)
    keyboard, times = PredictiveKeyboard(layout, text_models(of_language("en"), [], name)), []
    for phrase in BUILT_IN["en"][:6]:
        keyboard.clear()
        while keyboard.written.rstrip() != phrase:
            cell, start = keyboard.key_for(phrase + " "), (perf_counter(), process_time())
            keyboard.press(cell, 0.9 * np.eye(len(layout.cells))[cell] + 0.1 * keyboard.prior())
            times.append(np.subtract((perf_counter(), process_time()), start))
    rows = zip(("wall", "CPU"), np.percentile(times, [50, 95, 100], axis=0).T.round(2), strict=True)
    show([f"seconds, of {len(times)}", "median", "95%", "most"], [[n, *own] for n, own in rows])


def idle() -> None:
    """Calibrated on each person's first run, with and without its idle stretches."""
    pairs: dict[tuple[str, ...], list[tuple[str, str]]] = {}
    for first in sorted((DATA / "field" / "idle").glob("*_1.mat")):
        whole, test = (
            p300flow.read(str(first).replace("_1.", end), sampling_rate=256)
            for end in ("_1.", "_2.")
        )
        symbols = [
            own._labelled.schedule.layout.symbols(own._labelled.schedule.truth)
            for own in (whole, test)
        ]
        numbers = ",".join(str(at) for at, one in enumerate(symbols[0], 1) if one != IDLE_SYMBOL)
        runs = {"yes": whole, "no": p300flow.read(first, sampling_rate=256, characters=numbers)}
        for decoder in ("auto", "blda"):
            for kind, run in runs.items():
                speller = p300flow.fit(p300flow.epoch(run, decoder), decoder, idle=True)
                for decision in ("posterior_stop", "dv_avg"):
                    found = [
                        c["symbol"] for c in p300flow.spell(speller, test, decision).characters
                    ]
                    own = pairs.setdefault((decoder, kind, decision), [])
                    own += zip(symbols[1], found, strict=True)
    rows = []
    for names, own in pairs.items():
        hits = ([a == b for a, b in own if (a == IDLE_SYMBOL) == kind] for kind in (True, False))
        rows.append([*names, *(f"{sum(one)} of {len(one)}" for one in hits)])
    show(["decoder", "idle in calibration", "decision", "idle and silent", "commands right"], rows)


{own.__name__: own for own in (replay, phrases, neural, latency, idle)}[sys.argv[1]](*sys.argv[2:])
