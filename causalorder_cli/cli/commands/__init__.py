"""One module for each command. It holds `FORMATS`, `EXAMPLE` and `command`."""
