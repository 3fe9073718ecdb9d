"""Each layout is written here from its description, and must give back the same samples."""

import json

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from p300flow.errors import InputError
from p300flow.neurosky.readers.read import describe, read_trace
from p300flow.neurosky.simulation import stream
from p300flow.neurosky.windows import DAMAGED, OFF_HEAD, OK, cut, even_starts

VALUES = np.random.default_rng(0).integers(-200, 200, 6 * 512) * 10
EPOCH = 1_600_000_000


def timed(rate=512, values=VALUES):
    return [(at / rate, value) for at, value in enumerate(values.tolist())]


def stream_log(rate=512):
    data = stream(VALUES)
    return "".join(
        f"{EPOCH + at / 8 / rate:.3f}:  {data[at : at + 64].hex(' ').upper()}\n"
        for at in range(0, len(data), 64)
    )


def data_log(rate=512):
    return "".join(
        f"{EPOCH + t:.3f}: [80] {v:6}, {v & 0xFFFF:04X}, {v / 100:f}\n"
        + f"{EPOCH + t:.3f}: [02] 0\n{EPOCH + t:.3f}: [04] 50\n" * (at % rate == 9)
        for at, (t, v) in enumerate(timed(rate))
    )


def connector(rate=512):
    status = {"eSense": {"attention": 40, "meditation": 60}, "poorSignalLevel": 0}
    return '{"poorSignalLevel":200,"status":"scanning"}\r' * 3 + "".join(
        f'{{"rawEeg":{v}}}\r' + f"{json.dumps(status)}\r" * (at % rate == 9)
        for at, v in enumerate(VALUES)
    )


def eegid(rate=512):
    return "timestampMs,poorSignal,eegRawValue,eegRawValueVolts,attention\n" + "".join(
        f"{round(1000 * (EPOCH + t))},{200 * (2 <= t < 3)},{v},1e-5,50\n" for t, v in timed(rate)
    )


def neuroview(rate=512):
    """Whole seconds, across midnight."""
    clocks = ["23:59:58", "23:59:59", *(f"00:00:{second:02}" for second in range(30))]
    return "Time, Value\n" + "".join(
        f"{clocks[int(t + 0.4)]}, {f'{v / 1000:.2f}e+003' if abs(v) >= 1000 else v}\n"
        for t, v in timed(rate)
    )


def logger(rate=512, values=VALUES):
    return "seconds,raw_value,attention\n" + "".join(
        f"{t:.6f},{v},50\n" for t, v in timed(rate, values)
    )


def mindwave(rate=512):
    return "".join(
        f"{EPOCH + t:.2f} {at * 3 % 100} {v} 0 0 0\n" for at, (t, v) in enumerate(timed(rate))
    )


def labview():
    return "".join(",".join(f"{v:.3f}" for v in row) + "\n" for row in VALUES.reshape(-1, 512))


CLOCKED = [data_log, connector, eegid, neuroview, logger, mindwave]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "recording"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def qualities(trace):
    return cut(trace, None, even_starts(trace, 2), round(2 * trace.sampling_rate))[1].tolist()


@pytest.mark.parametrize("layout", [*CLOCKED, stream_log, labview])
@pytest.mark.parametrize(("ending", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-16")])
def test_text_layouts(saved, layout, ending, encoding):
    trace = read_trace(saved(layout().replace("\n", ending).encode(encoding)))
    assert trace.signal().tolist() == VALUES.tolist()
    assert trace.sampling_rate == 512 and not trace.damaged.any()


def test_dump_that_starts_and_ends_inside_a_packet(saved):
    data = stream(VALUES, off_head=[2], garbled=[5])
    trace = read_trace(saved(data[29:-9]))
    assert trace.signal()[:2000].tolist() == VALUES[1:2001].tolist()
    facts = describe(saved(data))
    assert (facts["n_bad_checksums"], facts["n_lost_samples"], facts["off_head_s"]) == (1, 1, 1)
    assert facts["simulated"] and not trace.simulated


@pytest.mark.parametrize("layout", CLOCKED)
def test_another_rate_is_measured_and_never_taken_for_512(saved, layout):
    trace = read_trace(saved(layout(128)))
    assert trace.sampling_rate == pytest.approx(128, rel=0.01) and "128" in trace.warnings[0]


def test_a_slow_link_is_told_by_the_clock(saved):
    trace = read_trace(saved(stream_log(200)))
    assert trace.measured_rate == pytest.approx(200, rel=0.01) and "only 200" in trace.warnings[0]


def test_a_claimed_rate_is_checked(saved):
    with pytest.raises(InputError, match="has 256 samples a second, but `sampling_rate` is 512"):
        read_trace(saved(logger(256)), 512)


def test_off_head_gaps_missing_values_and_default_zeros_are_flagged(saved):
    assert qualities(read_trace(saved(eegid()))) == [OK, OFF_HEAD, OK]
    lines = logger().splitlines(keepends=True)
    gapped = read_trace(saved("".join(lines[:1200] + lines[1300:])))
    assert (gapped.n_lost_samples, qualities(gapped)) == (100, [OK, DAMAGED])
    lines[5] = f"{4 / 512},,50\n"
    assert qualities(read_trace(saved("".join(lines)))) == [DAMAGED, OK, OK]
    zeros = logger(values=VALUES * (np.arange(len(VALUES)) >= 1024))
    assert qualities(read_trace(saved(zeros))) == [DAMAGED, OK, OK]


@pytest.mark.parametrize("header", ["time_ms;Fp1;Fp2;Cz\n", "Time;Fp1;Fp2;Cz\n[ms];µV;µV;µV\n"])
def test_csv_of_another_device(saved, header):
    rows = "".join(f"{t * 1000:.0f};{v};{v + 2},5;7\n" for t, v in timed(250))
    trace = read_trace(saved("Exported today\n" + header + rows))
    assert (trace.sampling_rate, trace.unit) == (250, None)
    assert trace.signal(["fp1"]).tolist() == VALUES.tolist()
    assert trace.signal().tolist() == trace.signals[:2].mean(axis=0).tolist()
    with pytest.raises(InputError, match="Set `channel` to one of: Fp1, Fp2, Cz"):
        trace.signal(["Oz"])


def test_a_table_with_no_times_needs_its_rate(saved):
    path = saved("AF7\n" + "".join(f"{v}\n" for v in VALUES))
    assert read_trace(path, 256).signal().tolist() == VALUES.tolist()
    with pytest.raises(InputError, match="rate is unknown"):
        read_trace(path)


def test_edf(tmp_path):
    signals = [
        edfio.EdfSignal(sign * VALUES / 10, 256, label=label, physical_dimension="uV")
        for sign, label in ((1, "EEG Fp1"), (-1, "EEG Cz"))
    ]
    edfio.Edf(signals).write(path := tmp_path / "blinks.edf")
    assert describe(path)["sampling_rate"] == 256
    assert read_trace(path).signal() * 1e7 == pytest.approx(VALUES, abs=0.1)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="blinks.edf: this EDF file is damaged"):
        read_trace(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        (np.random.default_rng(0).bytes(5000), "wrong baud rate"),
        (bytes.fromhex("AA AA 03 D4 01 00 2A") * 20, "20 packets and no raw EEG"),
        (logger().replace("\n1.000000,", "\n1.000000,oops"), 'line 514: "oops'),
        (logger().replace("\n1.000000,", "\n1.000000,1,"), "line 514 has 4 cells"),
        (logger() + logger().split("\n", 1)[1], "runs backwards after sample 3072"),
        (stream_log().replace("\n", "\nhello\n", 3), 'line 2, "hello"'),
    ],
    ids=range(7),
)
def test_bad_files_name_the_place_and_cause(saved, content, message):
    with pytest.raises(InputError, match=f"recording: .*{message}"):
        read_trace(saved(content))


STARTS = [layout()[:6000].encode() for layout in (*CLOCKED, stream_log)]
STARTS += [labview()[:10_000].encode(), stream(VALUES)[:6000]]


@pytest.mark.parametrize("start", STARTS, ids=range(len(STARTS)))
@given(st.integers(0, 6000), st.integers(0, 6000), st.text('0123456789,.:-e\n "x', max_size=4))
def test_a_mangled_file_is_read_or_refused(tmp_path_factory, start, at, length, text):
    path = tmp_path_factory.getbasetemp() / "mangled"
    path.write_bytes(start[:at] + text.encode() + start[at + length :])
    try:
        trace = read_trace(path)
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert trace.sampling_rate >= 40 and len(trace.damaged) == trace.n_samples
