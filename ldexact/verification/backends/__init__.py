"""The floating-point routines that `ld.backends` offers. Nothing here is proven."""
