"""FORMER MODULE"""

from ldexact.laws.polynomials.methods import by_kernel as by_kernel
from ldexact.laws.polynomials.methods import in_rationals as in_rationals
