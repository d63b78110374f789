"""Floating-point routines, as a careful programmer would write them. Nothing here is proven."""

from ldexact.verification.backends.named import NAMES, get

__all__ = ["NAMES", "get"]
