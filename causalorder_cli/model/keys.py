"""The keys of the text and YAML formats."""

from causalorder_cli.errors import InputError, Place, closest, did_you_mean, excerpt
from causalorder_cli.model.model import FINDING_CODES

KEYS = (
    "name",
    "description",
    "version",
    "sets",
    "endogenous",
    "exogenous",
    "parameters",
    "correlated",
    "positive",
    "assume",
    "guess",
    "conserve",
    "undetermined",
    "entangled",
    "equations",
    "expect",
    "ignore",
)
FORMAT_VERSION = 1
_LENGTHS = range(4, 15)  # A shorter word is likelier a label; a longer one is no slip of any key.
_ALIKE = 0.8  # difflib's ratio: about one slip in five characters.


def finding_code(word: str, place: Place) -> str:
    """An entry of `ignore`, in lower case."""
    if word.lower() not in FINDING_CODES:
        raise InputError(f"`{excerpt(word)}` is no finding", did_you_mean(word, FINDING_CODES), place)
    return word.lower()


def likely_key(word: str) -> str | None:
    """The key that a word was probably meant to be."""
    if not (len(word) in _LENGTHS and word.isalpha()):
        return None
    return word.lower() if word.lower() in KEYS else closest(word, KEYS, cutoff=_ALIKE)
