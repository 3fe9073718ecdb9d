"""BCI2000's modes, in files written as its StimulusTask and P3SpellerTask set their states."""

from urllib.parse import quote

import numpy as np
import pytest
from builders import labelled, text_of

import p300flow
from p300flow.errors import InputError

RATE = 64
MAIN, SECOND = [["A", "B", "C"], ["D", "<BS>", "<GOTO#2>"]], [["X", "Y"], ["Z", "<BACK>"]]
STATES = "StimulusCode StimulusType PhaseInSequence SelectedTarget SpellerMenu".split()  # noqa: SIM905


def write_states(path, flashes, **parameters):
    """`flashes` has a list for each sequence: the codes, their flags, the codes that the person
    attends to, the cell that is then selected, and the menu."""
    rng, rows, responses = np.random.default_rng(len(flashes)), [], []
    for codes, flags, attended, selected, menu in flashes:
        rows += [(0, 0, 1, 0, menu)] * RATE
        for code, flag in zip(codes, flags, strict=True):
            responses += [len(rows)] * (code in attended)
            rows += [(code, flag, 2, 0, menu)] * 8 + [(0, 0, 2, 0, menu)] * 8
        rows += [(0, 0, 3, 0, menu)] * RATE + [(0, 0, 3, selected, menu)] * RATE
    signal = rng.normal(0, 10, (len(rows), 2))
    signal[np.array(responses, int)[:, None] + np.arange(19, 29)] += 30
    lines = ["[ State Vector Definition ]", *(f"{s} 8 0 {at} 0" for at, s in enumerate(STATES))]
    lines += ["[ Parameter Definition ]", f"Source int SamplingRate= {RATE}"]
    lines += [
        f"Application {v.split()[0]} {k}= {v.split(' ', 1)[1]}" for k, v in parameters.items()
    ]
    header = "\r\n".join(["HeaderLen= #### SourceCh= 2 StatevectorLen= 5", *lines, "", ""])
    samples = np.hstack([signal.astype("<i2").view("u1"), np.array(rows, "u1")])
    path.write_bytes(header.replace("####", f"{len(header):4}").encode() + samples.tobytes())
    return path


def write_speller(path, turns, goal, menus=(MAIN,), repetitions=3, **parameters):
    """Each turn is the flagged symbol, the attended one, and the selected one or None."""
    rng, flashes = np.random.default_rng(0), []
    for flagged, attended, selected in turns:
        number, menu = next((n, m) for n, m in enumerate(menus, 1) if attended in np.ravel(m))
        (n_rows, n_columns), cells = np.shape(menu), np.ravel(menu).tolist()

        def lines(symbol, n_rows=n_rows, n_columns=n_columns, cells=cells):
            row, column = divmod(cells.index(symbol), n_columns)
            return row + 1, n_rows + column + 1

        shown = np.arange(1 + (n_rows == 1), n_rows + n_columns + 1)
        codes = np.concatenate([rng.permutation(shown) for _ in range(repetitions)])
        flags = np.isin(codes, lines(flagged) if flagged else ())
        chosen = cells.index(selected) + 1 if selected else 0
        flashes.append((codes, flags, lines(attended), chosen, number))
    tables = [
        f"matrix {np.size(menu)} 2 " + " ".join(f"{quote(c)} {quote(c)}" for c in np.ravel(menu))
        for menu in menus
    ]
    nested = f"matrix {len(menus)} 1 " + " ".join(f"{{ {table} }}" for table in tables)
    sizes = {
        f"NumMatrix{name}": f"intlist {len(menus)} "
        + " ".join(str(np.shape(m)[axis]) for m in menus)
        for axis, name in enumerate(["Rows", "Columns"])
    }
    mode = {"InterpretMode": f"int {2 if goal else 1}", "TextToSpell": f"string {goal or '%'}"}
    definitions = nested if menus[1:] else tables[0]
    return write_states(path, flashes, TargetDefinitions=definitions, **sizes | mode | parameters)


def right(symbols):
    return [(symbol,) * 3 for symbol in symbols]


def test_evidence_accumulates_until_a_selection(tmp_path):
    turns = [("A", "A", None), *right("A"), ("A", "A", None), ("A", "A", None), *right("AB")]
    path = write_speller(tmp_path / "a.dat", turns, "AAB", AccumulateEvidence="int 1")
    result = labelled(path)
    assert text_of(result) == "AAB" and not result.lost
    assert result.schedule.repetitions.tolist() == [6, 9, 3]
    # Without it, a sequence that selects nothing is tried afresh.
    assert text_of(labelled(write_speller(path, turns, "AAB"))) == "AAAAAB"


def test_a_backspace_is_not_the_flagged_letter(tmp_path):
    turns = [*right("A"), ("B", "B", "D"), ("C", "<BS>", "<BS>"), *right("BC")]
    path = write_speller(tmp_path / "a.dat", turns, "ABC")
    run = p300flow.read(path)
    assert run.text == "AB<BS>BC" and "1 correction" in run._recording.warnings[0]
    assert p300flow.spell(p300flow.fit(p300flow.epoch(run, "blda"), "blda"), run).text == run.text


def test_a_failed_backspace_has_no_known_target(tmp_path):
    turns = [("A", "A", "D"), ("B", "<BS>", "C"), ("C", "<BS>", "<BS>"), ("B", "<BS>", "<BS>")]
    result = labelled(write_speller(tmp_path / "a.dat", turns + right("ABC"), "ABC"))
    assert text_of(result) == "A<BS><BS>ABC"
    assert result.lost == {(1, "target unknown after an error"): 15}


@pytest.mark.parametrize(
    ("turns", "shown", "text"),
    [
        ([("A", "A", "D"), *right("BC")], 1, "ABC"),  # an error that stays
        ([*right("A"), ("B", "B", "<BS>"), *right("ABC")], 1, "ABABC"),  # a backspace by mistake
        ([("A", "A", "D"), ("B", "B", "<BS>"), *right("BC")], 0, "ABBC"),  # no command is run
    ],
)
def test_otherwise_the_flags_hold(tmp_path, turns, shown, text):
    path = write_speller(tmp_path / "a.dat", turns, "ABC", DisplayResults=f"int {shown}")
    assert text_of(labelled(path)) == text


def test_a_prefilled_result_is_not_spelled_again(tmp_path):
    path = write_speller(tmp_path / "a.dat", right("CD"), "ABCD", TextResult="string AB")
    assert text_of(labelled(path)) == "CD"


def test_nested_menus(tmp_path):
    menus, symbols = (MAIN, SECOND), ["A", "<GOTO#2>", "Y", "X", "<BACK>", "D"]
    train = p300flow.read(write_speller(tmp_path / "a.dat", right("ABCD"), "ABCD", menus))
    assert train._labelled.schedule.layout.sizes == (2, 3)
    path = write_speller(tmp_path / "b.dat", [(None, s, s) for s in symbols], None, menus)
    assert labelled(path).schedule.repetitions.tolist() == [3] * 6
    speller = p300flow.fit(p300flow.epoch(train, "blda"), "blda", decisions=["posterior_stop"])
    for decision in ("dv_avg", "posterior_stop"):
        assert p300flow.spell(speller, path, decision).text == "".join(symbols)
    assert text_of(labelled(write_speller(path, right("XZ"), "XZ", menus))) == "XZ"


def test_a_single_row_flashes_only_its_columns(tmp_path):
    result = labelled(write_speller(tmp_path / "a.dat", right("CA"), "CA", [MAIN[:1]]))
    assert text_of(result) == "CA" and result.schedule.layout.sizes == (3,)


def test_an_oddball_has_targets_and_no_characters(tmp_path):
    codes = np.random.default_rng(0).permutation([1] * 40 + [2] * 10)
    path = write_states(tmp_path / "a.dat", [(codes, codes == 2, [2], 0, 0)])
    assert np.array_equal(p300flow.epoch(run := p300flow.read(path), "blda").targets, codes == 2)
    assert not run.text
    write_states(path, [(codes, 0 * codes, [2], 0, 0)])
    with pytest.raises(InputError, match=r'draft to check: markers: \{target: \["2"\]'):
        p300flow.read(path)
    run = p300flow.read(path, markers={"target": 2, "nontarget": 1})
    assert np.array_equal(p300flow.epoch(run, "blda").targets, codes == 2)
