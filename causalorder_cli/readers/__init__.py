"""Files to models. The only code that opens input."""
