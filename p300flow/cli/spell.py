"""`p300flow spell`"""

import json
import sys
from dataclasses import asdict
from pathlib import Path

from p300flow.api import load, spell


def main(
    model: Path,
    recording: Path,
    decision: str | None,
    characters: str | None,
    repetitions: int | None,
    as_json: bool,
    idle: bool | None = None,
    trust: bool = False,
) -> None:
    """Print the text of `recording`, or with `as_json` all that is known of it."""
    keys = {} if repetitions is None else {"repetitions": repetitions}
    speller = load(model, trust=trust)
    spelled = spell(speller, recording, decision, characters=characters, idle=idle, **keys)
    if as_json:
        print(json.dumps(asdict(spelled), indent=1))
        return
    for warning in spelled.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if spelled.simulated:
        print("The model or the recording is simulated.", file=sys.stderr)
    print(spelled.text)
