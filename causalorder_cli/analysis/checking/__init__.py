"""What `check` finds: faults of structure and solvability, and broken `expect` lines."""
