"""The equations behind an answer."""
