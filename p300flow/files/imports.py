"""What a Python file imports, found without running it."""

import ast
from collections.abc import Iterable
from pathlib import Path


def imported_packages(path: Path) -> set[str]:
    """Return the top-level packages that a file imports. A file with a syntax error has none."""
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):  # importing it will show the user what is wrong
        return set()
    modules = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and node.level == 0:
            modules.append(node.module)
    return {module.partition(".")[0] for module in modules}


def _files_of(package: str, folder: Path) -> list[Path]:
    # A checkout of p300flow is itself a study, and has the library beside its config.
    if package == "p300flow" or not package.isidentifier():
        return []
    if (folder / f"{package}.py").is_file():
        return [folder / f"{package}.py"]
    return sorted((folder / package).glob("**/*.py"))


def local_sources(modules: Iterable[str], folder: Path) -> list[Path]:
    """Return the files in `folder` that these modules consist of, or import at any depth.

    A module inside a package counts as the whole package.
    """
    waiting = {module.partition(".")[0] for module in modules}
    seen: set[str] = set()
    sources = []
    while waiting:
        package = waiting.pop()
        seen.add(package)
        for path in _files_of(package, folder):
            sources.append(path)
            waiting |= imported_packages(path) - seen
    return sorted(sources)
