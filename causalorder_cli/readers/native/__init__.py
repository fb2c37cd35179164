"""Our own two formats, text and YAML."""
