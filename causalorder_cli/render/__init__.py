"""Results to text, JSON, DOT and the other formats. Nothing is computed here."""
