"""Run a study's jobs in this process, with the files and settings that its rules give them."""

import json
from dataclasses import asdict
from pathlib import Path

from rule_scripts import run_script

from p300flow.decoders.networks.record import ALL_CHANNELS, ARCHITECTURES
from p300flow.decoders.plots.header import PLOTS
from p300flow.evaluation.protocols import PROTOCOLS, scores_name
from p300flow.study.decoding import Decoding, Decodings
from p300flow.study.networks import Networks
from p300flow.study.pools import Pools
from p300flow.study.settings.methods import SELECTION
from p300flow.study.study import Study


class Wildcards(dict):
    """A job's wildcards, which are both keys and attributes, as in Snakemake."""

    __getattr__ = dict.__getitem__


class StudyJobs:
    """The jobs of the study in the working folder.

    A job first makes the epochs, pools, cohorts and selections that it lacks. It is skipped if its
    own files exist.
    """

    def __init__(self):
        self.study = Study([Path("config.yaml")])
        self.decodings = Decodings(self.study)
        self.pools = Pools(self.study, self.decodings.sources)
        self.networks = Networks(self.decodings)

    def decoding(self, subject, decoder):
        """Return one decoder of a subject of the data set `lab`."""
        names = Wildcards(dataset="lab", subject=subject, condition="default", decoder=decoder)
        return self.decodings.of(names)

    def run(self, script, inputs, outputs, settings):
        """Run a script, unless all its files exist."""
        written = [path for paths in outputs.values() for path in _listed(paths)]
        if all(Path(path).exists() for path in written):
            return
        for paths in inputs.values():
            for path in _listed(paths):
                if not Path(path).exists():
                    self._make(Path(path))
        for path in written:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
        run_script(script, inputs, outputs, **json.loads(json.dumps(settings)))

    def _make(self, path):
        if path.parts[1] == "pools":
            self._join(path)
            return
        unit = self.study.units["/".join(path.parts[:4])]
        if path.parts[4] == "epochs":
            settings = self.decodings.sources.cutting(unit, path.stem, path.parent.name)
            settings["places"] = [row.place for row in unit.rows_of(path.stem)]
            self.run("epoch", {}, {"epochs": path}, settings)
        elif path.parts[4] == "selection":
            self._select(Decoding(self.study, self.decodings.sources, unit, SELECTION), path)
        else:
            settings = self.pools.summary_settings(Wildcards(unit.names, summary=path.stem))
            self.run("pool_summary", {"epochs": settings["epochs"]}, {"summary": path}, settings)

    def _join(self, path):
        if str(path) in self.study.pools:
            summaries = self.pools.summaries(Wildcards(pool=path.stem))
            self.run("pool", {"summaries": summaries}, {"pool": path}, {})
            return
        settings = self.pools.cohort_settings(Wildcards(dataset=path.parent.name, cohort=path.stem))
        epochs = [member["epochs"] for member in settings["members"]]
        self.run("cohort", {"epochs": epochs}, {"cohort": path}, settings)

    def _select(self, selector, path):
        use = path.stem
        if use != "calibration":
            inputs = selector.use_files(use)
            self.run("select_in_folds", inputs, {"selection": path}, selector.use_settings(use))
            return
        outputs = {
            "selection": path,
            "f_scores": path.with_name("f_scores.tsv"),
            "outcome": path.with_name("rows.json"),
        }
        settings = selector.training_settings(None, with_folds=False)
        self.run("select_channels", {"train": selector.epochs("train")}, outputs, settings)

    def _train_networks(self, decoding, inputs, settings):
        """Return the records of the saved model's networks."""
        tensor = Path(self.networks.tensor(decoding))
        self.run("plots", inputs, {"tensor": tensor}, self.networks.drawing(decoding))
        parts = [ALL_CHANNELS]
        if ARCHITECTURES[decoding.method.arguments["architecture"]].per_channel:
            parts = PLOTS.read_json(tensor.with_suffix(".json"))["channels"]
        records = []
        for part in parts:
            record = f"{decoding.unit.folder}/networks/{decoding.decoder}/{part}.json"
            outputs = {"networks": f"{decoding.model_folder}/networks/{part}", "record": record}
            self.run(
                "train_network", inputs | {"tensor": tensor}, outputs, settings | {"part": part}
            )
            records.append(record)
        return records

    def fit(self, decoding):
        """Fit the saved model."""
        inputs = decoding.training_files(None, "calibration")
        settings = decoding.training_settings(None, with_folds=False)
        if self.networks.trains_apart(decoding):
            inputs["records"] = self._train_networks(decoding, inputs, settings)
        outputs = {"model": decoding.model[0], "scores": decoding.scores("calibration")}
        self.run("fit", inputs, outputs, settings)

    def score(self, decoding, protocol):
        """Fit what a protocol needs, and score its held-out characters."""
        outputs = {
            "scores": decoding.scores(protocol),
            "averages": decoding.scores(scores_name(protocol, "averages")),
        }
        if PROTOCOLS[protocol].uses_saved_model:
            self.fit(decoding)
            inputs = decoding.training_files(protocol, "calibration") | {"model": decoding.model[0]}
            settings = decoding.scoring_settings(protocol)
            self.run("score", inputs, outputs, settings)
        else:
            outputs["calibration"] = decoding.scores(scores_name(protocol, "calibration"))
            inputs = decoding.use_files(protocol)
            self.run("cross_validate", inputs, outputs, decoding.scoring_settings(protocol))

    def out_of_fold(self, decoding, use):
        """Score training characters out of fold. `use` is the name of that file of scores."""
        inputs = decoding.use_files(use) | {"cv": decoding.same_folds(use)}
        outputs = {"scores": decoding.scores(use)}
        self.run("out_of_fold", inputs, outputs, decoding.use_settings(use))

    def calibrate(self, decoding):
        """Fit the saved model's decisions on scores that exist, and return their files."""
        learners = [decision for decision in decoding.decisions if decision.calibrator]
        scores = [decoding.scores(decision.scores) for decision in learners]
        files = [decoding.decision_file(decision.name) for decision in learners]
        inputs = {"scores": scores, "model": decoding.model[0]}
        settings = {"decisions": [asdict(decision) for decision in learners]}
        self.run("calibrate", inputs, {"calibrated": files}, settings)
        return files


def _listed(paths):
    return paths if isinstance(paths, list) else [paths]
