"""What `diff` finds: the equations that two models share, and the claims that they do not."""
