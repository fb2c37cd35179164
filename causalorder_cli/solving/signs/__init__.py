"""Whether a variable rises or falls with a cause, proved for all values in the domains."""
