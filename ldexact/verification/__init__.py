"""Checking other implementations against exact results, and saying why they differ."""

from ldexact.verification.report import Report
from ldexact.verification.run import verify
from ldexact.verification.survey_report import Survey
from ldexact.verification.surveying import survey

__all__ = ["Report", "Survey", "survey", "verify"]
