"""Solutions and their derivatives at high precision, where a zero can be told from a tiny number."""
