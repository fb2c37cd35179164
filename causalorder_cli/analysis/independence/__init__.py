"""The independences that a model implies, and whether data shows them: `markov`, `dsep` and `test`."""
