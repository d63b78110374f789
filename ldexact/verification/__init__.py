"""Checking other implementations against exact results, and saying why they differ."""

from ldexact.verification.report.report import Report
from ldexact.verification.run import verify

__all__ = ["Report", "verify"]
