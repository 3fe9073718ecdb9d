"""Print the flags and config keys of a release, for tests/release/RELEASE.json.

Run it once, with that release's p300flow on the path.
"""

import argparse
import json

from p300flow.cli.main import _parser
from p300flow.study.settings.config import Config

# Each section that is absent by default stands here once, so that its keys get their defaults.
SECTIONS = {
    "datasets": {
        "lab": {"recordings": "sheet.tsv", "markers": {"stimuli": ["1..12"]}},
        "demo": {"simulate": {"subjects": {"a": 5}}},
    },
    "controls": {"chance": {"shuffle_labels": True}},
    "typing": {},
    "blinks": {"headset": {"simulate": {"subjects": {"a": 300}}}},
}


def flags_of_commands():
    """Return the flags of each command, each with the values that it may be limited to."""
    (commands,) = (
        action for action in _parser()._actions if isinstance(action, argparse._SubParsersAction)
    )
    flags = {name: {} for name in commands.choices}
    for name, parser in commands.choices.items():
        for action in parser._actions:
            flags[name] |= dict.fromkeys(action.option_strings, sorted(action.choices or []))
    return flags


if __name__ == "__main__":
    config = Config(**SECTIONS).model_dump(mode="json")
    print(json.dumps({"flags": flags_of_commands(), "config": config}, indent=1))
