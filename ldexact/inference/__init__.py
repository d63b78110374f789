"""Likelihoods, estimates and posteriors, for any model."""
