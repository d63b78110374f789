"""Floating-point routines, as a careful programmer would write them. Nothing here is proven."""

from ldexact.verification.float_backends import NAMES, get

__all__ = ["NAMES", "get"]
