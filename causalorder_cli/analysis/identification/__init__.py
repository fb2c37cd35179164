"""How observational data can give the effect of an intervention."""
