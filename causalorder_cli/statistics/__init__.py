"""Tests of conditional independence on columns of numbers. They know nothing of models."""
