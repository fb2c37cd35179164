"""Whether the clusters have solutions, and what they are: `solve` and `simulate`."""
