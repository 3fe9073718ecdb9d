"""g.tec's files, menus of commands and single characters; and the answers for labs' own files."""

import numpy as np
import pytest
from builders import labelled, make_run, text_of
from layouts import cell, save_matlab

import p300flow


def held_out_scores(flashes):
    """Of each character, by a decoder that has not seen it."""
    from sklearn.model_selection import GroupKFold, cross_val_predict

    folds = {"groups": flashes.characters, "cv": GroupKFold(5), "method": "decision_function"}
    return cross_val_predict(p300flow.BLDA(), flashes.data, flashes.targets, **folds)


@pytest.mark.parametrize("is_transposed", [False, True])
def test_gtec(tmp_path, is_transposed):
    run = make_run()
    trigger = np.zeros(len(run.code))
    trigger[run.onsets] = 2 * run.flag[run.onsets] - 1
    variables = {"y": run.signal.T if is_transposed else run.signal, "trig": trigger[:, None]}
    path = save_matlab(tmp_path / "a.mat", variables | {"fs": 64})
    flashes = p300flow.epoch(p300flow.read(path), "blda")
    assert np.array_equal(flashes.targets, run.flag[run.onsets]) and len(flashes.channels) == 3
    with pytest.raises(p300flow.InputError, match="no `fs`. Set `sampling_rate`"):
        p300flow.read(save_matlab(path, variables))


def write_stretches(path, n_stimuli, targets, write):
    """Three repetitions for each target; `write` gets (stretches, samples) of codes and flags."""
    rng, codes = np.random.default_rng(0), np.zeros((len(targets), 16 * 3 * n_stimuli + 128))
    for own in codes:
        order = np.concatenate([rng.permutation(n_stimuli) + 1 for _ in range(3)])
        own[16 : 16 * (len(order) + 1) : 16] = order
    flags = (codes == np.array(targets)[:, None]) & (codes > 0)
    return save_matlab(path, write(codes, flags * 1.0, rng))


@pytest.mark.parametrize(("idle", "text", "n_lost"), [("Idle", "no∅yes", 0), ("", "noyes", 12)])
def test_commands_and_idle_stretches(tmp_path, idle, text, n_lost):
    def write(codes, flags, rng):
        variables = {"Signal": rng.normal(size=(*codes.shape, 2)), "fs": 64}
        words = cell(["no", idle, "yes"])
        return variables | {"StimulusCode": codes, "StimulusType": flags, "TargetChar": words}

    result = labelled(write_stretches(tmp_path / "a.mat", 4, [2, 0, 1], write))
    assert text_of(result) == text and sum(result.lost.values()) == n_lost


@pytest.mark.parametrize("keys", [{}, {"matrix": ["ABCDEFGHIJKL", "MNOPQRSTUVWX", "YZ123456789_"]}])
def test_gugers_single_characters(tmp_path, keys):
    def write(codes, flags, rng):
        rows = [np.arange(codes.size) / 64, rng.normal(size=(8, codes.size))]
        return {"s1": {"train": np.vstack([*rows, codes.ravel(), flags.ravel()])}}

    result = labelled(write_stretches(tmp_path / "s1.mat", 36, [12, 21, 11], write), **keys)
    assert text_of(result) == "LUK" and result.schedule.layout.sizes == (36,)


@pytest.mark.parametrize(
    ("name", "facts", "auc"),
    [("gtec/S1.mat", (8, 250, 1200, 150), 0.92), ("oddball/oddball.dat", (64, 160, 100, 20), 0.92)],
)
def test_real_files_with_no_characters(data, name, facts, auc):
    from sklearn.metrics import roc_auc_score

    flashes = p300flow.epoch(run := p300flow.read(data / "field" / name), "blda")
    found = len(run.channels), run.sampling_rate, len(flashes.data), flashes.targets.sum()
    assert found == facts and not run.text
    assert roc_auc_score(flashes.targets, held_out_scores(flashes)) > auc


def test_real_random_groups(data):
    folder = data / "field" / "groups"
    runs = [p300flow.read(folder / f"run{n}_raw.fif", text=c) for n, c in enumerate("264SI", 1)]
    for run in runs:
        flashes = p300flow.epoch([other for other in runs if other is not run], "shrinkage_lda")
        assert len(flashes.data) + sum(loss["n_flashes"] for loss in flashes.lost) == 4 * 150
        assert p300flow.spell(p300flow.fit(flashes, "shrinkage_lda"), run).text == run.text
