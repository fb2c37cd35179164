"""Dynare's `.mod` files (specs/dynare.md), read without Dynare or MATLAB.

The text is expanded (`macros`) and split (`statements`). A first pass settles names and equations
(`declared`), and a second follows the commands and the MATLAB code (`driver`, `matlab`, `steady_state`). That
leaves a `calibration`, from which `inputs` and `guesses` take the model's values. Start with `reader`.
"""

from causalorder_cli.readers.dynare.reader import read_dynare

__all__ = ["read_dynare"]
