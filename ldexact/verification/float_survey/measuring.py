"""FORMER MODULE"""

from ldexact.verification.survey import survey as survey
