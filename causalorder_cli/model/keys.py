"""The keys of the text and YAML formats."""

from causalorder_cli.errors import closest

KEYS = (
    "name",
    "description",
    "version",
    "endogenous",
    "exogenous",
    "parameters",
    "correlated",
    "positive",
    "guess",
    "conserve",
    "undetermined",
    "entangled",
    "equations",
    "expect",
    "ignore",
)
FORMAT_VERSION = 1


def likely_key(word: str) -> str | None:
    """The key that a word was probably meant to be."""
    if not (4 <= len(word) <= 14 and word.isalpha()):
        return None
    return word.lower() if word.lower() in KEYS else closest(word, KEYS, cutoff=0.8)
