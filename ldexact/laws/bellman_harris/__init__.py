"""Clones whose cells live for a random whole number of steps: those of Bellman and Harris."""
