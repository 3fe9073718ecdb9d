"""Write the simulated examples that pin a release: `python tests/release/write_examples.py NAME`.

Run it once, in a checkout of the release. The archive that it writes is never written again.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import yaml

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))

from builders import make_run, write_bci2000  # noqa: E402

RATE = 64
DECISIONS = ["dv_avg", "erp_avg", "sbf", "osbf", "sbf_stop", "osbf_stop", "posterior_stop"]
TINY = {"size": 8, "epochs": 12, "repetitions": 4, "batch_size": 10, "learning_rate": 5e-4}
MARKERS = {"stimuli": ["1..6"]}
STUDIES = {
    "matrix": {
        "datasets": {"lab": {"recordings": "sheet.tsv"}},
        "decoders": ["blda", "pooled", "wavelet_blda", "hist"],
        "decisions": DECISIONS,
        "language": "phrases.txt",
        "calibration_curve": [2],
        "folds": 2,
        "blinks": {"headset": {"simulate": {"subjects": {"c": 300}, "train_recordings": 2}}},
        "blink_models": ["logistic", "counter"],
        "blink_settings": {"mixtures": {"few": {"signals": "raw", "features": ["std", "max"]}}},
    },
    "designs": {
        "datasets": {
            "menu": {"recordings": "menu.tsv", "menu": "ABCDEF", "markers": MARKERS},
            "steps": {
                "recordings": "steps.tsv",
                "groups": ["ABC", "DEF", "GHI"],
                "markers": MARKERS,
            },
            "simulated": {
                "simulate": {
                    "subjects": {"d": 10},
                    "train_text": "FIVE5",
                    "test_text": "TWO",
                    "repetitions": 3,
                }
            },
        },
        "decoders": ["blda"],
        "decisions": DECISIONS,
        "report": False,
    },
    "models": {
        "datasets": {"lab": {"recordings": "sheet.tsv"}},
        "decoders": [
            *("svm_l1", "svm_l2", "msvm", "swlda", "xdawn_ts", "toeplitz_lda", "auto"),
            *("plotnet", "msv16"),
        ],
        "decisions": ["dv_avg", "osbf_stop"],
        "decoder_settings": {"msv16": TINY, "plotnet": {"epochs": 2}},
        "report": False,
    },
    "typing": {
        "datasets": {
            "lab": {"recordings": "sheet.tsv"},
            "board": {
                "simulate": {
                    "subjects": {"e": 12},
                    "train_text": "FI\u2205VE5",
                    "test_text": "T\u2205O",
                    "repetitions": 3,
                    "design": "checkerboard",
                }
            },
        },
        "decoders": ["auto", "shrinkage_lda"],
        "decisions": ["dv_avg", "osbf_stop"],
        "decision_settings": {"posterior_stop": {"threshold": "fastest"}},
        "preprocessing": {"causal": True},
        "language": "phrases.txt",
        "own_phrases": "phrases.txt",
        "idle": True,
        "typing": {"phrases": "phrases.txt", "n_phrases": 1},
        "folds": 2,
        "report": False,
    },
}


def write_sheet(path, rows):
    lines = [("subject", "split", "path", "text"), *rows]
    path.write_text("".join("\t".join(line) + "\n" for line in lines))


def write_blocks(path, characters, seed):
    """Each character is a list of blocks, and each block its codes with the attended one first."""
    rng, at, flashes = np.random.default_rng(seed), RATE, []
    for blocks in characters:
        for codes in blocks:
            for code in np.concatenate([rng.permutation(codes) for _ in range(5)]):
                flashes.append((at, code, code == codes[0]))
                at += RATE // 4
            at += 2 * RATE
        at += 2 * RATE
    signal, marker = rng.normal(0, 20, (at, 2)), np.zeros(at)
    for onset, code, is_target in flashes:
        marker[onset] = code
        signal[onset + 19 : onset + 29] += 15 * is_target
    table = np.column_stack([np.arange(at) / RATE, signal, marker])
    np.savetxt(path, table, ["%.6f", "%.0f", "%.0f", "%d"], ",", header="time,Cz,Pz,marker")
    path.write_text(path.read_text().removeprefix("# "))


def write_inputs(name, folder):
    if name == "designs":
        menu = {symbol: [np.roll(range(1, 7), -n)] for n, symbol in enumerate("ABCDEF")}
        steps = {
            symbol: [np.roll([1, 2, 3], -(n // 3)), np.roll([4, 5, 6], -n)]
            for n, symbol in enumerate("ABCDEFGHI")
        }
        for design, blocks in (("menu", menu), ("steps", steps)):
            rows = [("a", "train", f"{design}-train.csv", "FACADE")]
            rows += [("a", "test", f"{design}-test.csv", "BEEF")]
            for seed, (_, _, file, text) in enumerate(rows):
                write_blocks(folder / file, [blocks[symbol] for symbol in text], seed)
            write_sheet(folder / f"{design}.tsv", rows)
        return
    rows = [("a", "train", "a-train.dat", "WATER"), ("a", "test", "a-test.dat", "TEA")]
    rows += [("b", "train", "b-train.dat", "SLEEP")] * (name == "matrix")
    for seed, (_, _, file, text) in enumerate(rows):
        write_bci2000(folder / file, make_run(text, 4, seed=seed, height=18))
    write_sheet(folder / "sheet.tsv", rows)
    (folder / "phrases.txt").write_text("water please\nmore tea\nlet me sleep\n")


def p300flow(folder, *arguments):
    command = [sys.executable, "-m", "p300flow", *arguments]
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def spellings(folder):
    """What `spell --json` prints for each model that has a test recording, by decision."""
    recordings = {"lab/a": "a-test.dat", "menu/a": "menu-test.csv", "steps/a": "steps-test.csv"}
    for unit, recording in recordings.items():
        for model in sorted(folder.glob(f"results/{unit}/default/models/*")):
            fitted = sorted(path.stem for path in model.glob("*.json"))
            for decision in ["erp_avg", *["dv_avg"] * bool(fitted), *fitted]:
                name = model.relative_to(folder).as_posix()
                printed = p300flow(
                    folder, "spell", name, recording, "--decision", decision, "--json"
                )
                yield {"model": name, "recording": recording} | json.loads(printed)


def is_kept(path):
    left_out = {".snakemake", "logs", "simulated"} & set(path.parts[:2] + path.parts[3:])
    return not left_out and path.suffix not in (".png", ".svg", ".pdf", ".html", ".webp", ".bin")


def main(release):
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        for name, config in STUDIES.items():
            (folder := root / name).mkdir()
            write_inputs(name, folder)
            (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
            p300flow(folder, "run", "--cores", "2")
            (folder / "spelled.json").write_text(json.dumps(list(spellings(folder)), indent=1))
        (folder := root / "script").mkdir()
        for file in ("a-train.dat", "a-test.dat"):
            shutil.copy(root / "matrix" / file, folder)
        command = [sys.executable, HERE / "public_names.py"]
        (folder / "printed.json").write_bytes(subprocess.check_output(command, cwd=folder))
        with zipfile.ZipFile(HERE / f"{release}.zip", "x", zipfile.ZIP_LZMA) as archive:
            for path in sorted(root.rglob("*")):
                if path.is_file() and is_kept(path.relative_to(root)):
                    archive.writestr(path.relative_to(root).as_posix(), path.read_bytes())


if __name__ == "__main__":
    main(sys.argv[1])
