"""Dynare's `.mod` files (specs/dynare.md), read without Dynare or MATLAB.

macros > statements > reader, which hands each statement to symbols, calibration, shocks, matlab or
equations, and makes a model of what they gathered.
"""

from causalorder_cli.readers.dynare.reader import read_dynare

__all__ = ["read_dynare"]
