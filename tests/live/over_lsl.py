"""Tests that load liblsl. test_lsl.py runs them, and so does `with-loopback pytest FILE`."""

import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from time import sleep

import numpy as np
import pytest
from bedside import file_scores, following, scores_of, small_speller, text_of, until
from builders import make_run

import p300flow
from p300flow.live.following.follower import Passed, Scored
from p300flow.live.sources.lsl import LslSource, library
from p300flow.live.stream.channels import Channels
from p300flow.live.stream.stream import Stream

if [name for _, name in socket.if_nameindex()] != ["lo"]:
    pytest.skip("this network has more than loopback: use with-loopback", allow_module_level=True)

lsl, RUN = library(), make_run("TEA", 5, seed=1)


def amplifier(name, rate=64, channels=("Fz", "Cz", "Pz"), source_id=None):
    info = lsl.StreamInfo(name, "EEG", len(channels), rate, "double64", source_id or name)
    info.set_channel_labels(list(channels))
    info.set_channel_units("microvolts")
    return lsl.StreamOutlet(info)


def screen(name, kind="int32"):
    return lsl.StreamOutlet(lsl.StreamInfo(name, "Markers", 1, 0, kind, name))


def send(outlet, samples, start, stop, rate=64):
    """In uneven chunks, each stamped at its end, as amplifiers do."""
    edges = np.cumsum(np.random.default_rng(start).integers(1, 40, stop - start)) + start
    for first, last in zip([start, *edges], [*edges[edges < stop], stop], strict=False):
        outlet.push_chunk(samples[first:last], 1000 + (last - 1) / rate)


def plain(source):
    return Stream(source, Channels.of(source.description, {}), None)


@pytest.mark.parametrize(("causal", "decision"), [(False, "dv_avg"), (True, "posterior_stop")])
def test_a_real_recording_gives_the_text_and_scores_of_spell(data, tmp_path, causal, decision):
    train, path = (data / "bci2000" / f"eeg3_{n}.dat" for n in (1, 2))
    flashes = p300flow.epoch(p300flow.read(train), causal=causal)
    speller, run = p300flow.fit(flashes, decisions=[decision]), p300flow.read(path)._recording
    samples, news = run.physical(run.segments[0]), []
    eeg, markers = amplifier(f"eeg{causal}", 256, run.channels), screen(f"codes{causal}")
    source = LslSource(f"eeg{causal}", [f"codes{causal}"], wait_s=120)
    with following(speller, source, decision, tmp_path / "live.xdf") as (stream, follower):
        for event in run.events:
            markers.push_sample([event["code"]], 1000 + event["sample"] / 256)
        until(lambda: len(stream._waiting) == 720, lambda: news.extend(follower.step()))
        send(eeg, samples, 0, len(samples), 256)
        until(lambda: stream.count == len(samples), lambda: news.extend(follower.step()))
        follower.stop()  # the recording ends within the last pause
        news += follower.step()
    expected = file_scores(speller, path)
    assert text_of(news) == p300flow.spell(speller, path, decision).text == "6MK?"
    np.testing.assert_allclose(scores_of(news), expected, atol=1e-6)
    assert p300flow.spell(speller, tmp_path / "live.xdf", decision).text == "6MK?"
    np.testing.assert_allclose(file_scores(speller, tmp_path / "live.xdf"), expected, atol=1e-6)


def test_senders_that_die_pause_typing_until_they_are_back(tmp_path):
    speller, news = small_speller(tmp_path, causal=True), []
    eeg, markers = amplifier("mortal"), screen("mortal codes")
    source = LslSource("mortal", ["mortal codes"], wait_s=120)

    def flash(outlet, onsets):
        for at in onsets:
            outlet.push_sample([RUN.code[at]], 1000 + at / 64)
        until(lambda: len(stream._waiting) == len(onsets), step)

    def step():
        news.extend(follower.step())

    with following(speller, source) as (stream, follower):
        flash(markers, RUN.onsets[:30])
        send(eeg, RUN.signal, 0, RUN.onsets[30])
        until(lambda: stream.count == RUN.onsets[30], step)
        del eeg
        until(lambda: "no EEG is coming from 'mortal'" in follower.fault, step)
        del markers
        until(lambda: "'mortal codes' has gone" in follower.fault, step)
        eeg, markers = amplifier("mortal", source_id="another id"), screen("mortal codes")
        until(lambda: eeg.have_consumers() and markers.have_consumers(), step)
        flash(markers, RUN.onsets[60:])
        send(eeg, RUN.signal, RUN.onsets[60] - 128, len(RUN.signal))
        until(lambda: sum(isinstance(one, Scored) for one in news) == 2, step)
    assert text_of(news) == "EA" and isinstance(news[0], Passed)


def test_an_overflow_is_named():
    eeg = amplifier("flood")
    stream, faults = plain(LslSource("flood", ["flood"], wait_s=120, buffer_s=2)), set()

    def step():
        stream.step()
        faults.add(stream.fault)

    send(eeg, RUN.signal, 0, 100)
    until(lambda: stream.count == 100, step)
    # In parts, or the sender's own queue would drop samples before the inlet's is full.
    for start in range(100, 2000, 50):
        send(eeg, RUN.signal, start, start + 50)
        sleep(0.05)
    until(lambda: stream.source._eeg.waiting >= 128, lambda: sleep(0.05))
    sleep(1)
    until(lambda: stream.count == 2000, step)
    assert any("buffer overflowed" in fault for fault in faults) and not stream.is_sound(0, 2000)


ELSEWHERE = """
import sys, pylsl
from p300flow.live.sources.lsl import library
outlet = library().StreamOutlet(pylsl.StreamInfo("elsewhere", "Markers", 1, 0, "string", "e"))
for line in sys.stdin:
    outlet.push_sample([str(pylsl.local_clock())])
"""


def test_markers_from_another_clock_are_put_on_ours():
    ahead = ["unshare", "--time", "--monotonic", "5000", "--fork", "--kill-child"]
    if subprocess.run([*ahead, "true"]).returncode:
        pytest.skip("no time namespace can be made")
    eeg, markers = amplifier("here"), []
    with subprocess.Popen([*ahead, sys.executable, "-c", ELSEWHERE], stdin=subprocess.PIPE) as own:
        source = LslSource(eeg.get_info().name(), ["elsewhere"], wait_s=120)
        before = source.now()
        own.stdin.write(b"now\n"), own.stdin.flush()
        until(lambda: markers, lambda: markers.extend(source.pull(0.02).markers))
    assert float(markers[0].name) > before + 4999
    assert before - 1 < markers[0].stamp < source.now() + 1


def test_twins_are_never_guessed_between():
    twins = amplifier("twin", source_id="left"), amplifier("twin", 128, source_id="right")
    seen = lsl.ContinuousResolver("name", "twin")
    until(lambda: len(seen.results()) == len(twins), lambda: sleep(0.05))
    with pytest.raises(p300flow.InputError, match="2 LSL streams fit `--eeg`.*'(left|right)'"):
        for _ in range(20):  # on a busy computer, a search can end before both have answered
            LslSource("twin", [], wait_s=120)
    assert LslSource("right", [], wait_s=120).description.rate == 128
    with pytest.raises(p300flow.InputError, match="no LSL stream is named 'none'.*--network"):
        LslSource("none", [], wait_s=0)


@contextmanager
def live(folder, *options):
    line = [sys.executable, "-m", "p300flow", "live", "model", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(line, cwd=folder, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def test_the_command_prints_and_sends_selections_and_a_kill_loses_nothing(tmp_path):
    p300flow.save(speller := small_speller(tmp_path, causal=True), tmp_path / "model")
    eeg, markers = amplifier("amp"), screen("codes", "string")
    for_marker = ["--markers", "codes", "--mapping", "{stimuli: S1..12}"]
    with live(tmp_path, "--eeg", "amp", *for_marker) as process:
        path = tmp_path / re.fullmatch(r"Recording to (.*)\.\n", process.stderr.readline())[1]
        selections = lsl.StreamInlet(lsl.resolve_byprop("name", "p300flow", timeout=120)[0])
        selections.open_stream(120)
        for at in RUN.onsets:
            markers.push_sample([f"S{RUN.code[at]}"], 1000 + at / 64)
        send(eeg, RUN.signal, 0, RUN.onsets[1])
        until(lambda: b"Markers" in path.read_bytes(), lambda: sleep(0.05))
        send(eeg, RUN.signal, RUN.onsets[1], len(RUN.signal))
        assert [process.stdout.readline() for _ in "TEA"] == ["T\n", "E\n", "A\n"]
        assert [selections.pull_sample(120)[0] for _ in "TEA"] == [["T"], ["E"], ["A"]]
        last = RUN.signal[-1].tobytes()  # it reaches the file with no further sample to push it
        until(lambda: last in path.read_bytes(), lambda: sleep(0.05))
    run = p300flow.read(path)
    assert p300flow.spell(speller, run).text == "TEA"
    assert run._recording.n_samples == len(RUN.signal)
