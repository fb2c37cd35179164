"""Causal ordering of systems of equations."""
