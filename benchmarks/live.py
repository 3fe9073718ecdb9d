"""Live spelling: `hour`, `following`, `lsl`, `export`, `zero_phase` or `enough`.

Run `lsl` under tests/live/with-loopback, so that its stream stays on this computer.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

import numpy as np
import psutil
from shared import DATA, fractions, show
from sklearn.metrics import roc_auc_score

import p300flow
from p300flow.arrays import Array
from p300flow.decoders.linear.auto import Auto
from p300flow.live.bci2000.fragment import make_fragment
from p300flow.live.enough import progress, separation
from p300flow.live.following.designs import as_calibrated, replayed
from p300flow.live.following.follower import Follower
from p300flow.live.scoring import FlashScorer
from p300flow.live.screen.pages import Unseen
from p300flow.live.screen.session import Session, Timing
from p300flow.live.screen.typing import Typing
from p300flow.live.sources.lsl import LslSource, library
from p300flow.live.sources.simulated import own_speller
from p300flow.live.sources.source import CHARACTER, Arrival, Description, Marker, Source
from p300flow.live.stream.channels import Channels
from p300flow.live.stream.stream import Stream
from p300flow.recordings.sampling import Sampling
from p300flow.spelling.speller import Speller
from p300flow.spelling.typing.typist import Flash, Typed, make_typist
from p300flow.study.sheet import read_sheet

RATE, NAMES = 1000, tuple(f"E{number}" for number in range(64))
NOISE = np.random.default_rng(0).normal(0, 30, (10 * RATE, len(NAMES))).astype(np.float32)


def wide_speller() -> Speller:
    """The simulated person's, stretched over 64 channels at 1 kHz."""
    speller = own_speller()
    model, k = speller.model, 32
    times_s = ((np.arange(model.weights.shape[1]) * k + (k - 1) / 2) / RATE).tolist()
    rates = {"sampling_rate": RATE / k, "recorded_rate": RATE}
    features = replace(model.features, channels=list(NAMES), times_s=times_s, **rates)
    training = model.training | {"recorded_channels": list(NAMES)}
    weights = np.tile(model.weights, (8, 1)) / 3
    return Speller(
        replace(model, features=features, weights=weights, training=training), speller.fitted
    )


class Noise(Source):
    """As fast as it can, in chunks of 0.1 s."""

    speed, _sent = 0, 0
    description = Description("noise", RATE, NAMES, ("EEG",) * 64, ("microvolts",) * 64)

    def now(self) -> float:
        return self._sent / RATE

    def pull(self, timeout_s: float) -> Arrival:
        self.pulled, places = time.thread_time(), self._sent + np.arange(RATE // 10)
        self._sent += len(places)
        return Arrival(NOISE[places % len(NOISE)], places / RATE)


def typed_for(
    speller: Speller, source: Source, seconds: float, delay: Callable[[int], float]
) -> tuple[Array, list[float]]:
    """Type with word keys and adaptive groups, and record. Gives `delay` of each epoch's last
    place once the posterior has it, in ms, and the memory in MB after each sixth of the time."""
    model, typist = speller.model, make_typist(speller, words=True, adaptive=True)
    delays, megabytes, lasts, observe = [], [], {}, typist.observe
    last = Sampling.of(model.features, RATE).stop - 1

    class Timed(FlashScorer):
        def add(self, onset: int, is_first: bool, flash: Flash) -> None:
            lasts[flash.slot] = onset + last
            super().add(onset, is_first, flash)

    def timed(flash: Flash, score: float) -> Typed | None:
        typed = observe(flash, score)
        delays.append(1000 * delay(lasts[flash.slot]))
        return typed

    typist.observe = timed
    channels = Channels.of(source.description, {}).for_model(model)
    with (
        TemporaryDirectory() as folder,
        Stream.opened(source, channels, Path(folder, "a.xdf")) as stream,
    ):
        task = Typing(typist, Timed(model, stream), lambda _: None)
        session = Session(stream, task, Unseen(source), Timing(), print)
        for sixth in range(1, 7):
            while stream.count < sixth * seconds * RATE / 6:
                session.step()
            megabytes.append(psutil.Process().memory_info().rss / 1e6)
    return np.array(delays), megabytes


def show_delays(kind: str, delays: Array) -> None:
    figures = [f"{ms:.1f}" for ms in np.percentile(delays, [50, 99, 100])]
    show(
        [f"{kind}, ms", "median", "99th percentile", "longest"],
        [[f"{len(delays)} flashes", *figures]],
    )


def hour() -> None:
    source = Noise()
    delays, megabytes = typed_for(
        wide_speller(), source, 3600, lambda _: time.thread_time() - source.pulled
    )
    show_delays("CPU time", delays)
    show(["minutes", *map(str, range(10, 61, 10))], [["MB", *map(round, megabytes)]])


def following() -> None:
    """Five characters of another program's rows and columns, with `posterior_stop`."""
    source, speller, delays = Noise(), wide_speller(), []
    channels = Channels.of(source.description, {}).for_model(speller.model)
    stream, rng = Stream(source, channels, None), np.random.default_rng(0)
    follower = Follower(
        speller, stream, as_calibrated(speller.model, {}, "", None), "posterior_stop"
    )
    observe = follower._typist.observe

    def timed(flash: Flash, score: float) -> Typed | None:
        typed = observe(flash, score)
        if flash.slot >= 12:  # the first repetition is held until it has shown every stimulus
            delays.append(1000 * (time.thread_time() - source.pulled))
        return typed

    follower._typist.observe = timed
    for start_s in range(3, 200, 40):
        codes = np.concatenate([rng.permutation(12) + 1 for _ in range(15)])
        for place, code in enumerate(codes):
            stream.mark(Marker("screen", str(code), start_s + 0.2 * place))
        while source.now() < start_s + 39:
            list(follower.step())
    show_delays("CPU time", np.array(delays))


def lsl() -> None:
    """In real time, from the push of the chunk of 10 ms that holds the last sample."""
    pylsl, speller, pushed = library(), wide_speller(), []
    info = pylsl.StreamInfo("noise", "EEG", len(NAMES), RATE, "float32", "noise")
    info.set_channel_labels(list(NAMES))
    outlet = pylsl.StreamOutlet(info)
    source = LslSource("noise", [], "uV")

    def send(start: float) -> None:
        while True:
            at, stamp = 10 * len(pushed) % len(NOISE), start + len(pushed) / 100
            time.sleep(max(0, stamp - pylsl.local_clock()))
            pushed.append(pylsl.local_clock())
            outlet.push_chunk(NOISE[at : at + 10], stamp)

    Thread(target=send, args=[pylsl.local_clock()], daemon=True).start()
    delays, _ = typed_for(speller, source, 120, lambda last: source.now() - pushed[last // 10])
    show_delays(f"real time at a load of {psutil.getloadavg()[0]:.1f}", delays)


def export() -> None:
    train, test = (DATA / "bci2000" / f"eeg3_{number}.dat" for number in (1, 2))
    rows = []
    for decoder in ("auto", "blda", "swlda"):
        model = p300flow.fit(p300flow.epoch(p300flow.read(train), decoder), decoder).model
        own = make_fragment(model, test)
        rows.append(
            [
                decoder,
                own.texts["BCI2000"],
                fractions(own.aucs.values()),
                fractions([own.correlation]),
            ]
        )
    show(["decoder", "text", "AUC in BCI2000 / of the model", "correlation"], rows)


def zero_phase() -> None:
    """A zero-phase model, flash by flash and on whole characters."""
    rows = []
    for train, test in (
        ("bci2000/eeg3_1.dat", "bci2000/eeg3_2.dat"),
        ("competition2/AAS010R01.mat", "competition2/AAS010R02.mat"),
    ):
        model = p300flow.fit(p300flow.epoch(p300flow.read(DATA / train))).model
        flashes, (source, *_) = (
            p300flow.epoch(p300flow.read(DATA / test)),
            replayed(model, {}, DATA / test, 0),
        )
        stream = Stream(source, Channels.of(source.description, {}).for_model(model), None)
        scorer, scores, is_first = FlashScorer(model, stream), [], False
        while not stream.has_ended:
            for one in stream.step():
                if one.marker.source != CHARACTER:
                    scorer.add(one.place, is_first, None)
                is_first = one.marker.source == CHARACTER
            scores += [score for _, score in scorer.scores()]
        both = [scores, model.score(flashes.data)]
        areas = [roc_auc_score(flashes.targets, own) for own in both]
        rows.append([test, fractions(areas), fractions([np.corrcoef(both)[0, 1]])])
    show(["run", "AUC flash by flash / in `spell`", "correlation"], rows)


def enough() -> None:
    """Akimpech's calibration characters, at 10 repetitions. The last four judge a decoder that
    was fitted where `calibrate` would stop, against one fitted on all twelve before them."""
    rows = []
    for row in read_sheet(DATA / "akimpech" / "recordings.tsv"):
        epochs = p300flow.epoch(p300flow.read(row.path, text=row.text))._epochs
        if row.split != "train" or len(epochs.schedule.characters) != 16:
            continue
        kept = epochs.schedule.flashes["repetition"] < 10
        schedule = replace(epochs.schedule, flashes=epochs.schedule.flashes[kept])
        epochs = replace(epochs, data=epochs.data[kept], schedule=schedule)
        characters, last = [epochs.select([at]) for at in range(12)], epochs.select(range(12, 16))
        if stop := next((n for n in range(5, 12) if progress(characters[:n]).is_enough), None):
            models = [Auto().fit_model(epochs.select(range(count))) for count in (stop, 12)]
            is_target = last.schedule.flashes["target"] == 1
            own, full = (separation(model.score(last.data), is_target) for model in models)
            rows.append([row.subject, stop, f"{own / full:.2f}"])
        else:
            rows.append([row.subject, "not by 11", ""])
    show(["subject", "stops after", "separation, as a share of that after 12"], rows)


if __name__ == "__main__":
    {own.__name__: own for own in (hour, following, lsl, export, zero_phase, enough)}[sys.argv[1]]()
