"""The examples and schemas that come with the program."""

import re
from pathlib import Path

from causalorder_cli.errors import InputError, did_you_mean, excerpt

EXAMPLES = "examples"
SCHEMAS = "specs/schemas"
# The opening comment, up to its first citation or full stop.
_SUMMARY = re.compile(r"(?:#|//|<!--)\s*(.+?)(?: \([^()]*\d{4}|\.\s|\n)")


def bundled(folder: str) -> list[Path]:
    """The files of `EXAMPLES` or `SCHEMAS`."""
    package = Path(__file__).parent.parent
    # A wheel holds the folder inside the package, and a checkout beside it.
    root = package if (package / folder).is_dir() else package.parent
    return sorted(path for path in (root / folder).iterdir() if path.is_file())


def bundled_file(folder: str, name: str) -> Path:
    """The file of that name, with or without its suffix."""
    paths = bundled(folder)
    for path in sorted(paths, key=lambda path: path.suffix == ".expect"):
        if name.lower() in (path.name, path.stem):
            return path
    stems = dict.fromkeys(path.stem for path in paths)
    raise InputError(f"`{excerpt(name)}` is not among the {Path(folder).name}", did_you_mean(name, stems))


def summary_of(path: Path) -> str:
    """What an example is, from its opening comment."""
    found = _SUMMARY.search(path.read_text(encoding="utf-8"))
    return found[1] if found else ""
