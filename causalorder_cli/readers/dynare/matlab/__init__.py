"""What MATLAB code in or beside a model does to its parameters and shocks. It is interpreted, never run.

tokens > syntax > interpreter (statements), on top of evaluator (expressions) and calls. These work on
`values` in `memory`, of which `session` holds the part that Dynare knows. Code is harmless only if it is
recognised: all else goes to `Session.unrecognised`.
"""
