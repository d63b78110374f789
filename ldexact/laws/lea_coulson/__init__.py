"""Clones of the Lea-Coulson family with an inoculum or a lag."""
