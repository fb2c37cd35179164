"""The questions that can be asked of a model. This folder holds `order`, and what the others share."""
