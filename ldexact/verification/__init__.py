"""Checking other implementations against exact results, and saying why they differ."""

from ldexact.verification.run import verify
from ldexact.verification.verdict.report import Report

__all__ = ["Report", "verify"]
