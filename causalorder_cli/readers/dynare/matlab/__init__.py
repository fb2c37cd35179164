"""What MATLAB code in or beside a model does to its parameters and shocks. It is interpreted, never run.

`syntax` makes trees, and `interpreter` follows their statements, on top of `evaluator` (expressions) and
`calls`. These work on `values` in `memory`, of which `session` holds the part that Dynare knows. What is not
modelled exactly is an unknown value from all that may go into it, or else goes to `Session.unrecognised`.
"""
