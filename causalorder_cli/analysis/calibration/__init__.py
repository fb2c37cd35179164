"""`calibrate`: which inputs can give some variables chosen values, and at what values of their own."""
