"""Expressions: their syntax, their trees, and their values in each kind of number. Knows no model."""
