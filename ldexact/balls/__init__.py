"""Ball arithmetic: its precision, its conversions, and the numbers that users get from it.

A ball (FLINT's `arb`, or `acb` in the complex plane) is a midpoint and a radius. Every operation on
balls gives a ball that contains the result for all values in its arguments, rounding included. A
comparison such as `a < b` is true only if it holds for all values in both, so `not a < b` does not
imply `a >= b`. A NaN ball means that nothing is known: every comparison with it is false.

floats.py is a faster and coarser arithmetic with the same guarantee, for whole arrays.
"""
