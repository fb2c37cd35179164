"""SBML levels 2 and 3, through python-libsbml (specs/sbml.md)."""

from causalorder_cli.errors import InputError, Source
from causalorder_cli.model.model import Model


def read_sbml(source: Source) -> Model:
    from causalorder_cli.readers.sbml.screening import screen

    screened = screen(source)
    try:
        import libsbml  # noqa: F401
    except ImportError:
        remedy = 'run `pip install python-libsbml`, or `pip install ".[sbml]"` in a clone of causalorder'
        raise InputError("reading SBML needs python-libsbml, which is not installed", remedy) from None
    from causalorder_cli.readers.sbml.document import Document
    from causalorder_cli.readers.sbml.translation import translate

    return translate(Document(source, screened))
