"""Families: statements with `for`, `sum`, `prod` and computed indices, written out as plain ones."""
