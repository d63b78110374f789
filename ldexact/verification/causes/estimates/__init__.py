"""Why an estimate or its limits differ. Each of the two may have a cause."""

from ldexact.verification.causes.estimates.search import estimate_claims

__all__ = ["estimate_claims"]
