"""FORMER MODULE"""

from ldexact.verification.survey import Survey as Survey
