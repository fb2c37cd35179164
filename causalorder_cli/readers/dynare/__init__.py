"""Dynare's `.mod` files (specs/dynare.md), read without Dynare or MATLAB.

macros > statements > declared (symbols, equations) > driver (shocks, formulas, matlab) > steady_state.
These leave their values in a calibration, of which inputs and guesses make the model's. reader leads.
"""

from causalorder_cli.readers.dynare.reader import read_dynare

__all__ = ["read_dynare"]
