"""Solving in floating point. Arrays have a row for each name and a column for each draw."""
