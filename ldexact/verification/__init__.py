"""Checking other implementations against exact results."""
