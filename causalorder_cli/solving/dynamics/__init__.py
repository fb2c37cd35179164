"""Where a model goes in time, from its initial state."""
