"""From a grid to groups of plate counts."""
