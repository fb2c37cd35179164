"""How many solutions each cluster has."""
