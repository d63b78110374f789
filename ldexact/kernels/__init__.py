"""Series, recurrences and integrals with their error bounds. Nothing here knows any biology.

A kernel makes no choice that is only about speed: the method, contour or cutoff is an argument, and
the kernel's result is proven whatever that argument is.
"""
