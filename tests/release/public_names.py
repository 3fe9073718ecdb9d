"""A user's program that uses every public name of ef6d04e. It must keep running as it is."""

import json

import numpy as np

import p300flow
from p300flow.files.tsv import read_tsv

found = {}
matrix = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
run = p300flow.read("a-train.dat", text="WATER", characters="1-5", matrix=matrix)
found["run"] = [run.sampling_rate, run.channels, run.n_characters, run.text]

flashes = p300flow.epoch([run], decoder="blda", window_s=(0, 0.75))
found["flashes"] = [flashes.channels, flashes.times_s, flashes.sampling_rate, flashes.lost]
found["arrays"] = [
    flashes.data[0, 0].tolist(),
    flashes.targets[:12].tolist(),
    np.bincount(flashes.characters).tolist(),
]

fitted = p300flow.fit(flashes, decoder="blda", decisions=["osbf", "posterior_stop"], folds=2)
p300flow.save(fitted, folder="model")
speller = p300flow.load(folder="model")
found["speller"] = [speller.decoder, speller.decisions, speller.channels]

spelled = p300flow.spell(speller, recording="a-test.dat", decision="osbf", characters="1-2")
found["spelled"] = [spelled.text, spelled.decoder, spelled.decision, spelled.characters]
found["notes"] = [spelled.warnings, spelled.simulated]
found["stopped"] = p300flow.spell(speller, p300flow.read("a-test.dat"), "posterior_stop").text

estimators = {
    "Auto": p300flow.Auto(combine="blend", clip_sd=None),
    "BLDA": p300flow.BLDA(tolerance=1e-6, max_iterations=500),
    "SVM": p300flow.SVM(loss="squared_hinge", c=1.0, tolerance=1e-5, random_state=0),
    "SWLDA": p300flow.SWLDA(p_enter=0.1, p_remove=0.15, max_features=60),
    "ToeplitzLDA": p300flow.ToeplitzLDA(shrinkage=None),
    "WaveletBLDA": p300flow.WaveletBLDA(sampling_rate=flashes.sampling_rate),
    "XdawnTS": p300flow.XdawnTS(n_filters=2, shrinkage=0.02, c=0.1),
    "MSVM": p300flow.MSVM(difference_weight=0.1, tolerance=1e-5, random_state=0),
}
# One target and five others to a group, as a level of a repetition has.
groups = np.empty(len(flashes.targets), int)
groups[flashes.targets == 1] = np.arange(40)
groups[flashes.targets == 0] = np.arange(200) // 5
for name, estimator in estimators.items():
    estimator.fit(flashes.data, flashes.targets, **({"groups": groups} if name == "MSVM" else {}))
    found[name] = [estimator.decision_function(flashes.data[:4]).tolist()]
    found[name] += [estimator.predict(flashes.data[:4]).tolist()]
    if name != "XdawnTS":
        found[name] += [list(estimator.coef_.shape), float(estimator.intercept_)]

try:
    p300flow.read("absent.dat")
except p300flow.InputError as error:
    found["error"] = "absent.dat" in str(error)

with open("table.tsv", "w", encoding="utf-8") as table:
    table.write("subject\tspelled\n01\t'=1+1\n")
found["table"] = read_tsv("table.tsv")

print(json.dumps(found))
