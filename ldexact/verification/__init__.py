"""Checking other implementations against exact results, and saying why they differ."""

from ldexact.verification.report import Report
from ldexact.verification.run import verify
from ldexact.verification.surveying import Survey, survey

__all__ = ["Report", "Survey", "survey", "verify"]
