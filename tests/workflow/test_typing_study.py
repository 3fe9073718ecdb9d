from studies import StudyFolder

import p300flow


def test_a_study_with_typing_and_idle(tmp_path):
    study = StudyFolder(tmp_path)
    (tmp_path / "phrases.txt").write_text("Thank you\nGood night\n")
    texts = {"train_text": "WA∅TER5", "test_text": "T∅EA", "repetitions": 8}
    study.configure(
        datasets={"lab": {"simulate": texts | {"subjects": {"a": 16}}, "pause_s": 3}},
        decoders=["blda"],
        idle=True,
        language="en",
        typing={"phrases": "phrases.txt", "n_phrases": 1},
        folds=2,
        report=True,
    )
    study.run()
    typing = study.table("typing").set_index("method")
    assert list(typing.index) == ["fixed", "stopping", "letters", "words", "adaptive"]
    assert typing.simulated.all() and set(typing.pause_s) == {3} and set(typing.n_finished) == {1}
    assert typing.correct_per_minute.adaptive > typing.correct_per_minute.fixed
    assert set(study.table("spelled").spelled) == {"T∅EA"}
    assert study.table("idle").n_silent.tolist() == [1, 1]
    page = (tmp_path / "results" / "report.html").read_text()
    assert "A simulated typist copied" in page and "a setting and not a measurement" in page
    unit = tmp_path / "results" / "lab" / "a" / "default"
    speller = p300flow.load(unit / "models" / "blda")
    assert p300flow.spell(speller, unit / "simulated" / "test.dat").text == "T∅EA"
