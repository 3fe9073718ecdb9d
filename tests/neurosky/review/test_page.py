"""`p300flow label`, in Chromium and over plain HTTP."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from http.client import HTTPConnection
from pathlib import Path
from threading import Thread

import pytest
from openpyxl import Workbook
from playwright.sync_api import expect

from p300flow.cli.main import main
from p300flow.neurosky.labels import read_labels
from p300flow.neurosky.readers.read import read_trace
from p300flow.neurosky.review.server import LabelServer
from p300flow.neurosky.review.windows import Review
from p300flow.neurosky.simulation import simulate

expect.set_options(timeout=60_000)


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda fault: faults.append(fault))
    yield page
    page.close()
    assert not faults


@pytest.fixture
def labels(tmp_path):
    simulate(tmp_path / "run.bin", tmp_path / "run.labels.tsv", 600, 2, [1])
    return tmp_path / "run.labels.tsv"


@pytest.fixture
def serve(labels):
    servers = []

    def start():
        recording = labels.with_name("run.bin")
        review = Review(recording, read_trace(recording), labels, None, None, None)
        servers.append(LabelServer(review, 0))
        Thread(target=servers[-1].serve_forever, args=[0.01], daemon=True).start()
        return servers[-1]

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def press(page, *keys, then):
    for key in keys:
        page.keyboard.press(key)
    expect(page.locator("#place")).to_have_text(then)


def test_the_command_shows_windows_and_saves_each_key_at_once(page, labels):
    cues = [one.label for one in read_labels(labels)]
    command = [sys.executable, "-m", "p300flow", "label", labels.with_name("run.bin")]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
    with subprocess.Popen(
        [*command, "--no-browser"], stdout=subprocess.PIPE, text=True, env=environment
    ) as process:
        try:
            page.goto(process.stdout.readline())
            press(page, then="1 of 40")
            expect(page.locator("h1")).to_have_text("run.bin (simulated)")
            expect(page.locator("#cue")).to_have_text(cues[0])
            expect(page.locator("#suggestion")).to_have_text(cues[0])
            captions = page.locator("figcaption").all_inner_texts()
            assert [(text.split(",")[0], "FFT" in text) for text in captions] == [
                (name, is_fft)
                for name in ("raw", "delta", "theta", "alpha", "beta", "gamma")
                for is_fft in (False, True)
            ]
            assert len(page.locator("polyline").first.get_attribute("points").split()) == 1024

            keys = "7", "8", "9", "ArrowLeft", "Backspace", "ArrowRight", "x", "End"
            press(page, *keys, then="40 of 40")
            saved = read_labels(labels)
            assert [one.label for one in saved] == ["7", "8", "", *cues[3:]]
            assert [one.line for one in saved if one.excluded] == [5]
            assert [one.cells["cue"] for one in saved] == cues

            page.reload()
            expect(page.locator("#label")).to_have_text("7")
            press(page, "a", "n", then="3 of 40")
            assert read_labels(labels)[0].label == cues[0]
        finally:
            process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.wait(30)
            process.kill()
    assert process.returncode == 0
    page.keyboard.press("1")
    expect(page.locator("#error")).to_contain_text("Not saved")
    expect(page.locator("#label")).to_have_text("none")


def test_own_classes_stay_text_and_own_columns_are_kept(page, labels, serve):
    original = "My notes\nstart_s;label;mood\n2;<b>rest</b>;calm\n4;sums;tired\n"
    labels.write_text(original)
    page.goto(serve().url)
    expect(page.locator("#label")).to_have_text("<b>rest</b>")
    page.get_by_role("button", name="2 sums").click()
    press(page, then="2 of 2")
    kept = [(one.label, one.cells["mood"]) for one in read_labels(labels)]
    assert kept == [("sums", "calm"), ("sums", "tired")]
    assert labels.with_name("run.labels.tsv.original").read_text() == original


def test_a_recording_with_no_labels_gets_them(page, labels, serve):
    labels.unlink()
    page.goto(serve().url)
    press(page, then="1 of 41")
    assert not labels.exists()
    press(page, "2", then="2 of 41")
    assert [(one.start_s, one.label) for one in read_labels(labels)[:2]] == [(0, "2"), (2, "")]


def post(server, path=None, body='{"label": "9"}', **headers):
    connection = HTTPConnection(*server.server_address)
    headers = {"Content-Type": "application/json"} | headers
    connection.request("POST", path or f"{server.root}windows/0", body, headers)
    with connection.getresponse() as response:
        return response.status


def test_only_its_own_page_can_write(labels, serve):
    server, before = serve(), labels.read_bytes()
    assert server.server_address[0] == "127.0.0.1"
    assert post(server, Origin="http://other.example") == 403
    assert post(server, Origin="null") == 403
    assert post(server, Host=f"other.example:{server.server_port}") == 403
    assert post(server, "/windows/0") == 403
    assert post(server, **{"Content-Type": "text/plain"}) == 400
    assert post(server, f"{server.root}windows/40") == 404
    for body in ("", "[", '{"label": 1}', '{"label": "a\\nb"}', '{"start_s": "1"}'):
        assert post(server, body=body) == 400
    assert labels.read_bytes() == before
    assert post(server) == 200 and read_labels(labels)[0].label == "9"


def test_a_table_that_changed_meanwhile_is_not_overwritten(labels, serve):
    server = serve()
    labels.write_text("start_s\tlabel\n5\t1\n")
    assert post(server) == 409 and labels.read_text() == "start_s\tlabel\n5\t1\n"


def test_a_workbook_is_read_and_never_written_over(labels, capsys):
    book, path = Workbook(), labels.with_suffix(".xlsx")
    book.active.append(["start_s", "label"])
    book.active.append([2, 3])
    book.save(path)
    assert [(one.start_s, one.label) for one in read_labels(path)] == [(2, "3")]
    assert main(["label", str(labels.with_name("run.bin")), "--labels", str(path)]) == 1
    assert "a workbook cannot be written" in capsys.readouterr().err


def test_labels_past_the_end_are_refused(labels, capsys):
    labels.write_text("start_s\tlabel\n81\t1\n")
    assert main(["label", str(labels.with_name("run.bin")), "--no-browser"]) == 1
    assert "line 2: the window from 81 to 83 s runs past the end" in capsys.readouterr().err
