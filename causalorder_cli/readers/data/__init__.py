"""Measurements from a CSV or TSV file, as spreadsheets and scripts save them."""
