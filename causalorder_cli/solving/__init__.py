"""Symbolic and numeric work. Only the commands that need sympy, NumPy or SciPy import it."""
