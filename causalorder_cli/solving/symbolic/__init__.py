"""The work that sympy does, and the second process that it runs in."""
