"""Clones whose cells divide in step: those of Haldane's family."""
