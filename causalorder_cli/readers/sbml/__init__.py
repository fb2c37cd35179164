"""SBML levels 2 and 3, through python-libsbml (specs/sbml.md)."""

import re
from collections.abc import Callable

from causalorder_cli.errors import InputError, Place, Source
from causalorder_cli.model.model import Model
from causalorder_cli.readers.neighbours import ModelFolder

_ROOT = re.compile(r"(?:\s++|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+|\w+:)?sbml\b", re.DOTALL)


def is_sbml(text: str) -> bool:
    return _ROOT.match(text) is not None


def read_sbml(
    source: Source, folder: ModelFolder | None = None, locate: Callable[[str, str], Place] | None = None
) -> Model:
    """For SBML that was made from another file, `locate` gives an element's place there, by tag and id."""
    from causalorder_cli.readers.sbml.screening import screen

    screened = screen(source)
    try:
        import libsbml  # noqa: F401
    except ImportError:
        remedy = 'run `pip install python-libsbml`, or `pip install ".[sbml]"` in a clone of causalorder'
        raise InputError("reading SBML needs python-libsbml, which is not installed", remedy) from None
    from causalorder_cli.readers.sbml.document import Document
    from causalorder_cli.readers.sbml.translation import translate

    return translate(Document(source, screened, folder or ModelFolder(source.name), locate))
