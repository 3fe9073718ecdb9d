import json
from dataclasses import replace

import numpy as np
import pytest
from builders import make_run, write_bci2000
from studies import StudyFolder

from p300flow.spelling.catalogue import DECISIONS

LINEAR = ["blda", "svm_l1", "svm_l2", "msvm", "swlda"]


@pytest.fixture
def study(tmp_path):
    return StudyFolder(tmp_path)


def test_no_model_sees_the_test_characters(study):
    run = make_run("CATSDOG")
    write_bci2000(study.folder / "both.dat", run)
    study.sheet(("a", "train", "both.dat", "", "1-4"), ("a", "test", "both.dat", "", "5-7"))
    study.configure(decoders=LINEAR)
    study.run()
    models = study.contents("lab/*/*/models/*/*")
    assert study.table("spelled")["spelled"].tolist() == ["DOG"] * len(LINEAR)

    signal, start = run.signal.copy(), run.onsets[4 * 48] - run.rate
    signal[start:] = np.random.default_rng(0).normal(0, 500, signal[start:].shape)
    write_bci2000(study.folder / "both.dat", replace(run, signal=signal))
    assert study.run()["fit"] == len(LINEAR)
    assert study.contents("lab/*/*/models/*/*") == models
    assert "DOG" not in study.table("spelled")["spelled"].tolist()


def test_every_decision_under_both_protocols_with_awkward_names(study):
    awkward = "it's {a} $(run).dat"
    write_bci2000(study.folder / awkward, make_run("WATER_", 6))
    write_bci2000(study.folder / "free.dat", make_run("TEA", 6, seed=1), free=True)
    study.sheet(("../x", "train", awkward), ("../x", "test", "free.dat"), ("=1+1", "", awkward))
    (study.folder / "own.txt").write_text("tea water")
    study.configure(
        decoders=["blda"],
        decisions=list(DECISIONS),
        language="own.txt",
        calibration_characters=4,
        decision_settings={"osbf_stop": {"solver": "HiGHS", "export": "lp"}},
    )
    study.run()
    spelled = study.table("spelled").fillna("").groupby(["subject", "protocol", "truth", "spelled"])
    assert spelled.size().to_dict() == {
        ("../x", "test", "", "TEA"): 7,
        ("'=1+1", "cv", "WATER_", "WATER_"): 7,
    }
    assert sorted(p.name for p in (study.folder / "results").iterdir() if p.is_dir()) == [
        "lab",
        "logs",
        "tables",
    ]
    stopping = study.table("stopping").set_index("protocol")
    assert (
        stopping.loc["test", "accuracy"].isna().all() and (stopping.loc["cv", "itr_gain"] > 0).all()
    )
    vectors = study.table("score_vectors").groupby("decision")["solved_by"].first().to_dict()
    assert vectors == {"osbf": "search", "osbf_stop": "HiGHS", "sbf": "fixed", "sbf_stop": "fixed"}
    assert len(study.contents("lab/*/*/programs/blda/osbf_stop.lp")) == 2
    for path in study.contents("lab/*/*/models/blda/decoder.npz"):
        assert (
            json.loads(str(np.load(study.folder / path)["header"]))["training"]["n_characters"] == 4
        )


def test_bad_subjects_get_one_message_each_and_cost_the_others_nothing(study):
    good = write_bci2000(study.folder / "good.dat", make_run())
    (study.folder / "cut.dat").write_bytes(good.read_bytes()[:-4001])
    (study.folder / "copy.dat").write_bytes(good.read_bytes())
    rows = [("good", "train", "good.dat")]
    bad = [("cut", "train", "cut.dat"), ("leak", "train", "good.dat"), ("leak", "test", "copy.dat")]
    study.sheet(*bad, *rows)
    study.configure(decoders=["blda", "swlda"])
    study.run(succeeds=False)
    assert study.output.count("sheet.tsv, line 2: cut.dat: it is cut short") == 1
    assert study.output.count("copy.dat has the same recorded flashes") == 1
    said = [line for line in study.output.splitlines() if "jobs" not in line]
    assert [line.split()[0] for line in said] == ["Error:", "Error:", "Their"], study.output
    assert not (study.folder / "results" / "tables").exists()
    study.sheet(*rows)
    assert study.run() == {"tables": 1}


def test_a_bad_config_starts_no_job(study):
    study.configure(decodrs=["blda"])
    study.run(succeeds=False)
    assert "Did you mean `decoders`?" in study.output and not (study.folder / "results").exists()


def test_jobs_hold_numerical_libraries_to_their_threads(study):
    script = study.code / "scripts" / "fit.py"
    script.write_text(
        script.read_text() + "import pyarrow, threadpoolctl\n"
        "pools = [pool['num_threads'] for pool in threadpoolctl.threadpool_info()]\n"
        "print('threads:', {pyarrow.cpu_count(), *pools})\n"
    )
    write_bci2000(study.folder / "a.dat", make_run())
    study.sheet(("a", "train", "a.dat"))
    study.configure(decoders=["blda"])
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("OMP_NUM_THREADS")
        study.run("--until", "fit")
    assert "threads: {1}" in study.output


def test_real_recordings(study, data):
    datasets = {
        name: {"recordings": str(data / name / "recordings.tsv")}
        for name in ("competition2", "bci2000")
    }
    study.configure(datasets=datasets, decoders=["blda"])
    study.run()
    assert study.table("spelled")["spelled"].tolist() == ["6MK?", "HAMPIE"]
    accuracy = study.table("accuracy").set_index(["dataset", "repetitions"])
    assert accuracy.loc[("competition2", 5), "block_accuracy"] >= 0.944 - 0.03
    # 36 symbols, all right, in 15 repetitions of 12 flashes 175 ms apart.
    assert accuracy.loc[("competition2", 15), "itr"] == pytest.approx(np.log2(36) * 60 / 31.5)
