"""The workflow: the only code that knows Snakemake."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# The Snakefile, rules, scripts and profiles: in the package once installed, else beside it.
SHIPPED = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent
SNAKEFILE = SHIPPED / "Snakefile"
