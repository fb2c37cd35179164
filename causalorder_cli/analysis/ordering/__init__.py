"""The causal ordering of a model, which every question starts from, and the question `order`."""
