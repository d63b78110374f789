"""A finite tree of divisions, each of which may mutate one daughter."""
