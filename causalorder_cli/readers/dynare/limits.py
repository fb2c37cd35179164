"""The stated limits on Dynare files (specs/dynare.md)."""

MACRO_STEPS = 1_000_000
MACRO_CHARACTERS = 5_000_000
MACRO_DEPTH = 50
GROWTH_NODES = 300_000
"""How much the equations may grow, in all, by writing out locals, trends and operators."""
INLINED_NODES = 2_000
"""A constant that is larger when written out is not copied into the places that use it."""
MATLAB_STEPS = 100_000
"""The work spent on MATLAB code, beyond a share for each name and token. The rest is unknown code."""
MATLAB_UNROLLING = 30_000
"""After so many steps, a loop is no longer followed turn by turn."""
ROOT_EVALUATIONS = 100_000
"""The formulas that are evaluated, in all, to find what solvers would. After that their starts stand."""
MATLAB_DEPTH = 40
MATLAB_FOLDERS = 200
"""Those that one `genpath` adds."""
MATLAB_ENTRIES = 10_000
"""A larger array or text is one unknown value."""
