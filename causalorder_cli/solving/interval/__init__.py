"""Proofs by interval arithmetic: of signs, slopes and roots."""
