"""All that decides what may be said (specs/claims.md).

`study.py` holds what is known of a model, and `rules/` turns that into the `Doubt`s of `doubt.py`.
`verdicts.py` gives the answers.

To see why a variable is undetermined, read `study.undetermined[v]`, or `Verdicts.doubts` for one change, and
search `rules/` for its `Cause`. The faults of a cluster come from `ladder.py`, and those of an intervention
from `retest.py` and `posedness.py`.
"""
