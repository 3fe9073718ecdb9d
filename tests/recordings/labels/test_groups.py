"""Designs with no levels, and idle stretches: from a file's events to characters and text."""

import numpy as np
import pytest
from builders import MATRIX, STANDARD, make_run, make_scores, write_bci2000

import p300flow
from p300flow.decoders.scores import Scores
from p300flow.paradigm.designs import DESIGNS
from p300flow.spelling.confidence import confidences
from p300flow.spelling.decisions import ScoreAverage
from p300flow.spelling.posterior import PosteriorStop, calibrate

RATE = 64
CELLS = np.array(STANDARD.cells)


def write_run(path, text, design, repetitions=6, rest=0, pause=3, flags=True, drop=(), seed=0):
    """A CSV with a `cells` column. Flashes are 0.25 s apart, and `drop` loses some markers."""
    rng, at, flashes = np.random.default_rng(seed), RATE, []
    for symbol in text:
        for _ in range(repetitions):
            for lit in DESIGNS[design](STANDARD, rng):
                flashes.append((at, " ".join(CELLS[lit]), int(symbol in CELLS[lit])))
                at += RATE // 4
            at += rest * RATE
        at += pause * RATE
    signal, events = rng.normal(0, 20, (at + RATE, 2)), {}
    for number, (onset, cells, target) in enumerate(flashes):
        signal[onset + 19 : onset + 29] += 30 * target
        events |= {} if number in drop else {onset: f"{cells},{target if flags else ''}"}
    rows = [f"{n / RATE},{a:.0f},{b:.0f},{events.get(n, ',')}" for n, (a, b) in enumerate(signal)]
    path.write_text("\n".join(["time,Cz,Pz,cells,target", *rows]))
    return path


def schedule_of(path, **keys):
    return p300flow.read(path, **keys)._labelled.schedule


@pytest.mark.parametrize(
    ("design", "rest", "flashes"),
    [
        ("checkerboard", 0, 18),
        ("checkerboard", 1, 18),
        ("with_replacement", 0, 12),
        ("random_groups", 0, 18),
        ("rsvp", 1, 18),
    ],
)
def test_each_design_is_read_and_spelled(tmp_path, design, rest, flashes):
    run = p300flow.read(write_run(tmp_path / "a.csv", "WATER", design, 8, rest), text="WATER")
    schedule = run._labelled.schedule
    assert not schedule.layout.has_levels and not run._labelled.lost
    assert set(schedule.repetitions) == {8} and set(schedule.step_flashes.ravel()) == {flashes}
    assert schedule.repetition_s == pytest.approx(flashes / 4 + rest * 7 / 8)
    speller = p300flow.fit(p300flow.epoch(run, "blda"), "blda", decisions=["posterior_stop", "sbf"])
    assert speller.decisions == ["dv_avg", "erp_avg", "posterior_stop"]
    new = write_run(tmp_path / "b.csv", "TEA5", design, 8, rest, flags=False, seed=1)
    assert {p300flow.spell(speller, new, name).text for name in speller.decisions} == {"TEA5"}
    with pytest.raises(p300flow.InputError, match="sbf is left out: it is defined on whole rep"):
        p300flow.spell(speller, new, "sbf")


def test_the_flags_alone_give_the_text(tmp_path):
    assert p300flow.read(write_run(tmp_path / "a.csv", "B∅9", "checkerboard")).text == "B∅9"


def test_a_text_against_the_flags_is_refused(tmp_path):
    path = write_run(tmp_path / "a.csv", "B∅9", "checkerboard")
    with pytest.raises(p300flow.InputError, match='"BA9", but the target flags spell "B∅9"'):
        p300flow.read(path, text="BA9")


def test_an_unknown_symbol_is_refused(tmp_path):
    path = write_run(tmp_path / "a.csv", "AB", "checkerboard")
    with pytest.raises(p300flow.InputError, match='a flash lights "_", which is not among'):
        p300flow.read(path, matrix=[*MATRIX[:5], "567890"])


def test_absent_markers_are_counted_and_part_no_character(tmp_path):
    path = write_run(tmp_path / "a.csv", "CAT", "checkerboard", drop=(140, 141, 142))
    labelled = p300flow.read(path)._labelled
    assert labelled.schedule.layout.text(labelled.schedule.truth) == "CAT"
    assert labelled.lost == {(2, "absent from the file"): 3}


def test_repetitions_states_the_cycle_where_none_shows(tmp_path):
    path = write_run(tmp_path / "a.csv", "CAT", "random_groups")
    assert set(schedule_of(path, repetitions=4).step_flashes.ravel()) == {27}


def test_rests_as_long_as_pauses_are_told_apart_by_counting(tmp_path):
    path = write_run(tmp_path / "a.csv", "CAT", "rsvp", rest=2, pause=0, flags=False)
    for keys in ({"text": "CAT"}, {"repetitions": 6}):
        assert schedule_of(path, matrix=MATRIX, **keys).repetitions.tolist() == [6, 6, 6]


def test_lights_in_the_config_name_the_cells_of_each_code(tmp_path):
    # Row r stands for diagonal r, so the file's "A" (row 1, column 1) is still the first cell.
    diagonals = ["".join(MATRIX[(r + c) % 6][c] for c in range(6)) for r in range(6)]
    columns = [[row[c] for row in MATRIX] for c in range(6)]
    lights = dict(enumerate([*diagonals, *columns], 1))
    path = write_bci2000(tmp_path / "a.dat", make_run("ABH"), TextToSpell=None)
    assert p300flow.read(path, lights=lights).text == "AHN"
    with pytest.raises(p300flow.InputError, match="`lights` lacks its stimulus code 12"):
        p300flow.read(path, lights={code: lights[code] for code in range(1, 12)})


def test_rows_and_columns_rewritten_with_cells_give_the_same_posteriors(tmp_path):
    train, test = make_run("WATER", 5, height=12), make_run("TEA", 5, seed=1, height=12)
    flashes = p300flow.epoch(p300flow.read(write_bci2000(tmp_path / "a.dat", train)), "blda")
    speller = p300flow.fit(flashes, "blda", decisions=["posterior_stop", "osbf"])
    cells = {at: " ".join(CELLS[STANDARD.lights[test.code[at] - 1]]) for at in test.onsets}
    rows = [
        f"{at / RATE},{','.join(map(str, own))},{cells.get(at, '')}"
        for at, own in enumerate(test.signal)
    ]
    (tmp_path / "b.csv").write_text("\n".join(["time,Fz (uV),Cz (uV),Pz (uV),cells", *rows]))
    for decision in speller.decisions:
        original = p300flow.spell(speller, write_bci2000(tmp_path / "b.dat", test), decision)
        assert p300flow.spell(speller, tmp_path / "b.csv", decision) == original


@pytest.mark.parametrize("seed", range(3))
def test_decisions_need_only_the_cells(seed):
    levels = make_scores(separation=1.0, seed=seed)
    cells = Scores(levels.schedule.without_levels(), levels.values)
    found = []
    for scores in (levels, cells):
        parameters = calibrate(scores, 15, 3, 0.3, threshold=0.9)["parameters"]
        stopped, fixed = (
            PosteriorStop(**parameters).select(scores, 0),
            ScoreAverage().select(scores, 0),
        )
        own = [(one.cell, one.repetitions, one.confidence) for one in stopped]
        found.append(
            np.column_stack([own, [one.cell for one in fixed], confidences(scores, fixed)])
        )
    assert found[1] == pytest.approx(found[0])


def test_idle_stretches_change_no_model(tmp_path):
    path = write_run(tmp_path / "a.csv", "∅WA∅TER∅", "checkerboard")
    fitted = [
        p300flow.fit(p300flow.epoch(p300flow.read(path, characters=chosen), "blda"), "blda")
        for chosen in (None, "2-3, 5-7")
    ]
    assert fitted[0].model.training["n_characters"] == 5
    assert np.array_equal(fitted[0].model.weights, fitted[1].model.weights)


def test_real_idle_stretches(data):
    runs = [p300flow.read(data / f"field/idle/A_{n}.mat", sampling_rate=256) for n in (1, 2)]
    assert runs[0].text == "∅∅∅Down∅OnLeft∅Right∅OpenClose∅Up"
    spelled = p300flow.spell(p300flow.fit(p300flow.epoch(runs[0], "blda"), "blda"), runs[1])
    truth = runs[1]._labelled.schedule
    pairs = zip(truth.layout.symbols(truth.truth), spelled.characters, strict=True)
    assert sum(symbol == one["symbol"] for symbol, one in pairs) == 7
