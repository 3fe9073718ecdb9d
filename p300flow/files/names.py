"""Users' names of subjects, channels and the like, as names of folders."""

import hashlib
import re

_RESERVED = ("tables", "logs", "figures", "pools")  # these stand beside the data sets in results/
_LONGEST_FOLDER = 40


def folder_name(name: str) -> str:
    """Return `name` if it is safe in paths and commands, and otherwise a readable stand-in."""
    safe = re.sub(r"[^A-Za-z0-9_-]", "_", name).lstrip("-")[:_LONGEST_FOLDER]
    if safe == name and name and name.lower() not in _RESERVED:
        return name
    return f"{safe or '_'}.{hashlib.sha256(name.encode()).hexdigest()[:8]}"
