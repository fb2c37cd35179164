"""All that decides what may be said (specs/claims.md).

`study.py` holds what is known of a model, and `rules/` turns that into the `Doubt`s of `doubt.py`.
`verdicts.py` gives the answers.
"""
