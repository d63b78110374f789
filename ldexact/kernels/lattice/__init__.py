"""Clones whose cells live for a random whole number of steps. See docs/derivations/lifetimes.md."""
