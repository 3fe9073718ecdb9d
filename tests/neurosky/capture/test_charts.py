import numpy as np

from p300flow.neurosky.capture.charts import chart, rhythm_charts


def test_a_peak_of_one_sample_is_drawn():
    values = np.zeros(1000)
    values[555] = 1
    assert chart(values, 0, 1, (10, 3), dots=False) == ["     *    ", "     *    ", "*" * 10]


def test_a_sine_shows_in_its_own_rhythm_and_at_its_frequency():
    sine = 100 * np.sin(2 * np.pi * 10 * np.arange(2048) / 512)
    lines = rhythm_charts(sine, 512, (111, 25), dots=False)
    tops = {line.split()[0]: line for line in lines[1::4]}
    peaks = {name: float(line[71:78]) for name, line in tops.items()}
    assert peaks["raw"] == 100 and peaks["alpha"] > 95 and peaks["gamma"] < 1
    assert tops["alpha"][78:].index("*") in (4, 5)  # 10 of 64 Hz, in 32 columns
    assert max(map(len, lines)) < 111 and len(lines) <= 25
