"""Graph algorithms on integers: matching, ordering and separation. Nothing here knows a model."""
