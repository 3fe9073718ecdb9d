"""Simulated runs, written in the layouts of the public sets and in general formats."""

import struct

import numpy as np
from builders import make_run
from scipy.io import savemat

NAMES = ["Fz", "Cz", "Pz", "PO7", "PO8", "Oz", "P3", "P4"]
GROUPS = ["ABCDE", "FGHIJ", "KLMNO", "PQRST", "UVWXY", "Z_.,<"]


def save_matlab(path, variables, version="5"):
    if version == "7.3":
        import hdf5storage

        hdf5storage.savemat(str(path), variables, store_python_metadata=False, appendmat=False)
    else:
        savemat(path, variables, do_compression=version == "7")
    return path


def cell(items):
    cells = np.empty(len(items), object)
    cells[:] = list(items)
    return cells


def columns_first(code):
    return np.where(code > 6, code - 6, np.where(code > 0, code + 6, 0)).astype("u1")


def write_competition2(path, run, version="5", labelled=True):
    states = {"StimulusCode": columns_first(run.code), "Flashing": run.code > 0}
    states |= {"PhaseInSequence": run.phase} | ({"StimulusType": run.flag} if labelled else {})
    columns = {name: state.astype("u1")[:, None] for name, state in states.items()}
    return save_matlab(path, {"signal": run.signal.astype("i2"), **columns}, version)


def write_competition3(path, run, version="5", labelled=True):
    """Each character starts with its first flash, and ends a second after its last."""
    onsets = run.onsets.reshape(len(run.text), -1)
    at = onsets[:, :1] + np.arange(onsets[0, -1] - onsets[0, 0] + run.rate + 1)
    variables = {"Signal": run.signal[at], "StimulusCode": columns_first(run.code)[at]}
    variables |= {"Flashing": run.code[at] > 0} | (
        {"StimulusType": run.flag[at]} if labelled else {}
    )
    variables = {name: values.astype("f4") for name, values in variables.items()}
    return save_matlab(path, variables | ({"TargetChar": run.text} if labelled else {}), version)


def write_guger(path, train, test):
    def rows(run):
        times = np.arange(len(run.code)) / run.rate
        return np.vstack([times, run.signal.T, columns_first(run.code), run.flag])

    return save_matlab(path, {"s1": {"train": rows(train), "test": rows(test)}})


def write_bnci(path, runs, version="5"):
    """One run gives the layout of 008-2014, and three that of 009-2014."""
    structs = [
        {
            "channels": cell(NAMES[: run.signal.shape[1]]),
            "X": run.signal,
            "y": ((run.code > 0) + run.flag).astype("u1")[:, None],
            "y_stim": run.code.astype("u1")[:, None],
            "trial": run.onsets.reshape(len(run.text), -1)[:, 0] + 1.0,
            "classes": cell(["NonTarget", "Target"]),
        }
        for run in runs
    ]
    return save_matlab(path, {"data": cell(structs) if runs[1:] else structs[0]}, version)


def steps_of(text):
    """The target of each block."""
    places = [divmod("".join(GROUPS).index(symbol), 5) for symbol in text]
    return [stimulus + 1 for place in places for stimulus in place]


def two_step_run(targets, gaps_s=None, repetitions=3, rate=100, start_s=2, seed=0):
    """Onsets, codes and flags: flashes 0.2 s apart, and by turns 2 s and 4 s between blocks."""
    rng, n = np.random.default_rng(seed), 6 * repetitions
    gaps_s = gaps_s or [2, 4] * len(targets)
    starts_s = start_s + np.cumsum([0, *np.add(gaps_s[: len(targets) - 1], 0.2 * (n - 1))])
    onsets = np.round((starts_s[:, None] + 0.2 * np.arange(n)) * rate).astype(int).ravel()
    codes = np.concatenate([rng.permutation(6) + 1 for _ in range(len(targets) * repetitions)])
    return onsets, codes, codes == np.repeat(targets, n)


def write_berlin(path, runs, rate=100, shared=False, numbered=False, version="5"):
    """`runs` are of onsets, codes and flags. The last channel is an eye's."""
    rng, structs = np.random.default_rng(1), []
    for onsets, codes, flags in runs:
        if not (shared and structs):
            length = max(run[0][-1] for run in runs) if shared else onsets[-1]
            signal = rng.normal(0, 20, (length + 2 * rate, 4))
        for onset in onsets[flags]:
            signal[onset + int(0.3 * rate) : onset + int(0.45 * rate)] += 25
        own = {"X": signal, "fs": float(rate), "trial": onsets + 1.0, "y": 2.0 - flags}
        own |= {"y_stim": codes * 1.0, "classes": cell(["Target", "NonTarget"])}
        own |= {"channels": cell([*NAMES[:3], "EOGv"])}
        blocks = np.cumsum(np.diff(onsets, prepend=-rate) > 0.8 * rate) * 1.0
        structs.append(own | ({"y_trialIdx": blocks} if numbered else {}))
    return save_matlab(path, {"data": cell(structs)}, version)


def write_public_set(folder, name, subject):
    """One subject of a public set, with few repetitions, as its files are named."""
    from builders import write_bci2000

    from p300flow.study.settings.public import PUBLIC_SETS

    def run(text, rate=256, repetitions=2, n_channels=5, seed=0):
        return make_run(text, repetitions, n_channels=n_channels, rate=rate, seed=seed, height=40)

    folder.mkdir(parents=True, exist_ok=True)
    parts = [part for part in PUBLIC_SETS[name].parts if part.subject in (None, subject)]
    if name == "als":
        write_bnci(folder / f"{subject}.mat", [run("2BACI5ROSEZUPPAGATTOMENTEVIOLAREBUS")])
    elif name == "bnci2014_009":
        texts = ("ABCDEF", "GHIJKL", "SPELLS")
        write_bnci(folder / f"{subject}S.mat", [run(t, seed=n) for n, t in enumerate(texts)])
    elif name == "guger":
        runs = [run(text, 64, n_channels=8, seed=n) for n, text in enumerate(["LUKAS", "WATER"])]
        write_guger(folder / f"{subject}.mat", *runs)
    elif name == "competition2":
        for n, part in enumerate(parts):
            own = run(part.text, 240, seed=n)
            write_competition2(folder / part.file.format(subject), own, labelled=n < 11)
    elif name == "competition3":
        write_competition3(folder / f"Subject_{subject}_Train.mat", run("CALIBRATION", 240, 3))
        test = run(parts[1].text, 240, 1, seed=1)
        write_competition3(folder / f"Subject_{subject}_Test.mat", test, labelled=False)
    elif name == "akimpech":
        for n, text in enumerate(["CALOR", "CARINO", "SUSHI", "HOLA"]):
            session, number = ("003", 1) if n == 3 else ("001", n + 1)
            runs = folder / subject / f"{subject}{session}"
            runs.mkdir(parents=True, exist_ok=True)
            path = runs / f"{subject}S{session}R{number:02}.dat"
            write_bci2000(path, run(text, seed=n), free=n == 3)
    else:
        rate, is_amuse = 100 if name == "mvep" else 250, name == "amuse"
        gaps_s = [3] * 11 if is_amuse else [6] + [2, 4] * 6
        first = two_step_run([3] * (not is_amuse) + steps_of("CALIBR"), gaps_s, rate=rate)
        second = two_step_run(steps_of("HI_THERE"), rate=rate, start_s=120, seed=1)
        path = folder / parts[0].file.format(subject)
        write_berlin(path, [first, second], rate, shared=not is_amuse, numbered=is_amuse)


def raw_of(signal, rate, markers=(), names=NAMES, **triggers):
    """`markers` are of sample and name."""
    import mne

    n = signal.shape[1]
    info = mne.create_info([*names[:n], *triggers], rate, ["eeg"] * n + ["stim"] * len(triggers))
    raw = mne.io.RawArray(np.vstack([signal.T * 1e-6, *triggers.values()]), info, verbose="error")
    onsets, texts = zip(*markers, strict=True) if markers else ((), ())
    return raw.set_annotations(mne.Annotations(np.divide(onsets, rate), 0, texts))


def write_edf(path, signal, rate, markers=(), unit="uV", **triggers):
    """By edfio; BDF if the path says so."""
    import edfio

    is_bdf = path.suffix == ".bdf"
    file, channel = (edfio.Bdf, edfio.BdfSignal) if is_bdf else (edfio.Edf, edfio.EdfSignal)
    padding = (0, -len(signal) % rate)
    signals = [
        channel(np.pad(values, padding), rate, label=name, physical_dimension=unit)
        for name, values in zip(NAMES, signal.T, strict=False)
    ]
    for name, values in triggers.items():
        exact = {"physical_range": (-(2**23), 2**23 - 1)} if name == "Status" else {}
        signals.append(channel(np.pad(values, padding, "edge") * 1.0, rate, label=name, **exact))
    notes = [edfio.EdfAnnotation(sample / rate, None, name) for sample, name in markers]
    file(signals, annotations=notes or None).write(path)
    return path


def write_brainvision(path, signal, rate, markers):
    """By pybv. Its markers are numbers."""
    import pybv

    events = np.array([[sample, int(name)] for sample, name in markers])
    pybv.write_brainvision(
        data=signal.T * 1e-6,
        sfreq=rate,
        ch_names=NAMES[: signal.shape[1]],
        fname_base=path.stem,
        folder_out=path.parent,
        events=events,
        overwrite=True,
    )
    return path


def write_eeglab(path, signal, rate, markers):
    """By eeglabio."""
    from eeglabio.raw import export_set

    onsets, names = np.array([m[0] for m in markers]) / rate, [m[1] for m in markers]
    notes = [names, onsets, np.zeros(len(names))]
    export_set(str(path), signal.T * 1e-6, rate, NAMES[: signal.shape[1]], annotations=notes)
    return path


def write_gdf(path, signal, rate, markers):
    """Version 1.25, by its specification, with 64-bit samples."""
    n = signal.shape[1]
    header = b"GDF 1.25".ljust(184) + struct.pack(
        "<q44xq3I", 256 * (n + 1), len(signal), 1, rate, n
    )
    header += b"".join(name.encode().ljust(16) for name in NAMES[:n]) + b" " * 80 * n
    header += b"uV".ljust(8) * n + np.repeat([-1.0, 1.0], n).tobytes()
    header += np.repeat([-1, 1], n).astype("<i8").tobytes() + b" " * 80 * n
    header += np.repeat([1, 17], n).astype("<u4").tobytes() + b" " * 32 * n
    table = b"\1" + rate.to_bytes(3, "little") + struct.pack("<I", len(markers))
    table += np.array([m[0] + 1 for m in markers], "<u4").tobytes()
    table += np.array([int(m[1]) for m in markers], "<u2").tobytes()
    path.write_bytes(header + signal.astype("<f8").tobytes() + table)
    return path


def write_xdf(path, signal, rate, markers, stamps=None, marker_stamps=None):
    """By its specification. The markers come from a computer whose clock is 500 s behind."""

    def chunk(tag, stream, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, stream) + content

    def header(stream, name, kind, count, rate, sample_type, more=""):
        fields = {"name": name, "type": kind, "channel_count": count, "nominal_srate": rate}
        fields |= {"channel_format": sample_type, "desc": more}
        xml = "".join(f"<{field}>{value}</{field}>" for field, value in fields.items())
        return chunk(2, stream, f"<info>{xml}</info>".encode())

    n = signal.shape[1]
    stamps = 1000 + (np.arange(len(signal)) / rate if stamps is None else stamps)
    labels = [f"<channel><label>{c}</label><unit>microvolts</unit></channel>" for c in NAMES[:n]]
    parts = [header(1, "Amp", "EEG", n, rate, "float32", f"<channels>{''.join(labels)}</channels>")]
    parts.append(header(2, "Speller", "Markers", 1, 0, "string"))
    parts += [chunk(4, s, struct.pack("<dd", t, 500 * (s - 1))) for s in (1, 2) for t in (500, 505)]
    for place, (sample, name) in enumerate(markers):
        at = 500 + (sample / rate if marker_stamps is None else marker_stamps[place])
        parts.append(chunk(3, 2, struct.pack("<BBBdBB", 1, 1, 8, at, 1, len(name)) + name.encode()))
    rows = np.zeros(len(signal), [("width", "u1"), ("stamp", "<f8"), ("values", "<f4", (n,))])
    rows["width"], rows["stamp"], rows["values"] = 8, stamps, signal
    for part in np.array_split(rows, max(20, len(rows) // 1000)):
        parts.append(chunk(3, 1, struct.pack("<BI", 4, len(part)) + part.tobytes()))
    path.write_bytes(b"XDF:" + b"".join(parts))
    return path


def write_csv(path, signal, rate, markers=(), times="time", options=None, **columns):
    """By pandas. Markers stand in a column that is otherwise empty."""
    import pandas as pd

    table = pd.DataFrame(signal, columns=[f"{name} (uV)" for name in NAMES[: signal.shape[1]]])
    if times:
        table.insert(0, times, np.arange(len(signal)) / rate)
    if markers:
        table["marker"] = pd.Series(dict(markers))
    table.assign(**columns).to_csv(path, index=False, **options or {})
    return path


def offset_markers(run):
    """A marker for each flash: its code, and 100 more for a target."""
    return [(int(at), str(run.code[at] + 100 * run.flag[at])) for at in run.onsets]


GENERAL = {
    "a.edf": write_edf,
    "a.bdf": write_edf,
    "a.gdf": write_gdf,
    "a.vhdr": write_brainvision,
    "a.set": write_eeglab,
    "a_raw.fif": lambda path, *content: raw_of(*content).save(path, verbose="error")[0],
    "a.xdf": write_xdf,
    "a.csv": write_csv,
}


def write_key_channels(path, session, rate=50):
    """An EDF with bigP3BCI's channels, by edfio. Targets add a box at 0.3 s."""
    import edfio

    onsets, n = np.round(session.onsets_s * rate).astype(int), int(session.onsets_s[-1] + 3) * rate

    def held(values, width=rate // 10, delay=0):
        line = np.zeros(n)
        line[onsets[:, None] + delay + np.arange(width)] = np.reshape(values, (-1, 1))
        return line

    noise = np.random.default_rng(len(onsets)).normal(0, 10, (2, n))
    eeg = noise + 30 * held(session.flags, 8, round(0.3 * rate))
    lines = dict(zip(["EEG_Cz", "EEG_Pz"], eeg, strict=True))
    for symbol, (row, column), lit in zip(
        session.layout.cells, session.layout.choices + 1, session.lit.T, strict=True
    ):
        lines[f"{ {'_': 'Sp', '.': 'Prd'}.get(symbol, symbol) }_{row}_{column}"] = held(lit)
    lines |= {"StimulusType": held(session.flags), "StimulusBegin": held(1, 2)}
    lines["PhaseInSequence"] = 1 + held(1, rate // 5)
    lines["CurrentTarget"] = held(np.array(session.cells)[session.characters] + 1)
    unused = "SelectedTarget SelectedRow SelectedColumn StimulusCode FakeFeedback DisplayResults"
    lines |= dict.fromkeys(unused.split(), np.zeros(n))
    signals = [edfio.EdfSignal(v, rate, label=k, physical_dimension="uV") for k, v in lines.items()]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(0, None, "Begin recording")]).write(path)
    return path
