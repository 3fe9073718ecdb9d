from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from p300flow.neurosky.thinkgear import Parser, packet, parse, quality, raw_packet, status_rate

samples = st.integers(-(2**15), 2**15 - 1)
pieces = st.one_of(
    samples.map(raw_packet),
    st.binary(max_size=12).map(packet),
    st.tuples(samples.map(raw_packet), st.integers(1, 7)).map(lambda cut: cut[0][: cut[1]]),
    st.sampled_from([b"\xaa", b"\xaa\xaa", b"\xaa\xaa\xa9", packet(b"\x02\xc8")]),
    st.binary(max_size=8),
)


def found(parser):
    return {name: value for name, value in vars(parser).items() if not name.startswith("_")}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("AA AA 04 80 02 01 02 7A", [258]),
        ("AA AA 04 80 02 F8 00 85", [-2048]),
        ("AA AA AA AA 04 80 02 00 05 78", [5]),  # more sync
        ("AA AA 04 80 02 AA AA 29", [-21846]),  # sync as data
        ("AA AA 04 80 02 00 D3 AA  AA AA 04 80 02 00 05 78", [211, 5]),  # sync as checksum
        ("AA AA 08 04 20 80 02 00 05 05 10 3F", [5]),  # among other rows
        ("AA AA 05 55 80 02 00 05 23", []),  # another level's code 80
        ("AA AA AB 00  AA AA 04 80 02 00 05 78", [5]),  # too long
    ],
)
def test_packets_worked_out_by_hand(text, expected):
    stream = parse(bytes.fromhex(text))
    assert stream.samples.tolist() == expected and stream.n_bad_checksums == 0


@pytest.mark.parametrize(
    "odd",
    [
        bytes.fromhex("AA AA 02 BA 04 41"),
        bytes.fromhex("AA AA 02 BC 04 3F"),
        *map(packet, [b"", b"\x80", b"\x02", b"\x55\x55", b"\x80\x02\x01", b"\x80\x01\x07"]),
        packet(b"\x7f\x01\x90\x03abc"),
    ],
)
def test_unknown_short_and_overrunning_rows_are_passed_over(odd):
    stream = parse(raw_packet(1) + odd + raw_packet(2))
    assert stream.samples.tolist() == [1, 2]
    assert (stream.n_packets, stream.statuses, stream.breaks) == (3, [], [])


@pytest.mark.parametrize("cut", [raw_packet(9)[:5], b"\xaa\xaa\x20\x02"])
def test_good_packets_behind_a_cut_one_are_kept(cut):
    stream = parse(raw_packet(1) + cut + raw_packet(2) + raw_packet(3))
    assert stream.samples.tolist() == [1, 2, 3] and stream.breaks == [1]


def test_bad_checksums_are_counted_and_give_no_sample():
    stream = parse((raw_packet(1) + raw_packet(7)[:-1] + b"\0") * 3 + raw_packet(2))
    assert stream.samples.tolist() == [1, 1, 1, 2] and stream.n_bad_checksums == 3


@given(st.lists(samples))
def test_samples_come_back(values):
    assert parse(b"".join(map(raw_packet, values))).samples.tolist() == values


@given(st.lists(pieces, max_size=40).map(b"".join) | st.binary(max_size=400), st.data())
def test_any_bytes_give_the_same_however_they_are_split(data, draws):
    cuts = sorted(draws.draw(st.lists(st.integers(0, len(data)))))
    for places in (cuts, range(len(data))):
        parser = Parser()
        for start, end in pairwise([0, *places, len(data)]):
            parser.feed(data[start:end])
        parser.finish()
        assert found(parser) == found(parse(data))


def test_a_wrong_count_between_statuses_is_loss_with_no_bad_checksum():
    judged = quality([(100, 0), (612, 26), (1112, 0), (1624, 200), (2136, 0)], [], 2200)
    assert judged.n_lost_samples == 12
    assert np.flatnonzero(judged.damaged).tolist() == list(range(612, 1112))
    assert np.flatnonzero(judged.off_head).tolist() == list(range(1112, 1624))


def test_a_lost_status_loses_no_sample():
    assert quality([(0, 0), (1024, 0), (1536, 0)], [], 1536).n_lost_samples == 0


@pytest.mark.parametrize(
    ("counts", "rate"), [([512, 300, 410, 512], 512), ([128] * 4, 128), ([512], None)]
)
def test_rate_by_status_packets(counts, rate):
    assert status_rate([(place, 0) for place in np.cumsum([7, *counts])]) == rate
