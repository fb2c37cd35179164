"""A diagram as a picture: `scene` decides what is drawn, and `dot` and `mermaid` write it."""
