"""What every decoder in the registry owes to the rest of the product."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest
from planted import planted
from trainers import method_named

from p300flow.decoders.catalogue import DECODERS
from p300flow.decoders.linear.blda import BLDA
from p300flow.decoders.model import load_model, save_model
from p300flow.errors import InputError


def test_each_describes_itself_and_one_key_is_one_source():
    references = {}
    for name in DECODERS:
        found = method_named(name).describe()
        assert len(found.text.split()) > 3 and "{" not in found.text
        for key in re.findall(r"@(\w+)", found.text):
            assert references.setdefault(key, found.sources[key]) == found.sources[key]
    text = method_named("svm_l1", c=0.5).describe().text
    assert text.startswith("a linear SVM with hinge loss and C = 0.5")


def test_describing_loads_no_heavy_library():
    script = (
        "import sys\n"
        "from p300flow.decoders.catalogue import DECODERS\n"
        "from p300flow.study.methods import Config, method_of\n"
        "config = Config(datasets={'lab': {'recordings': 'sheet.tsv'}}, decoders=[*DECODERS])\n"
        "[method_of(config, name, 'lab').describe() for name in DECODERS]\n"
        "print({'tensorflow', 'sklearn', 'pyriemann'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_a_file_cannot_name_code(tmp_path):
    save_model(path := tmp_path / "decoder.npz", BLDA().fit_model(planted([1, 0], 2)))
    arrays = dict(np.load(path))
    named = {"kind": "this:s", "training": {"decoder": "this:s"}}
    np.savez(path, **arrays | {"header": json.dumps(json.loads(str(arrays["header"])) | named)})
    with pytest.raises(InputError, match="not a readable model"):
        load_model(path)
    assert "this" not in sys.modules
