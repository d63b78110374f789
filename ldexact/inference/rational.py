"""FORMER MODULE"""

from ldexact.inference.exact import rational_derivative as rational_derivative
from ldexact.inference.exact import sign_up_to as sign_up_to

rational_slope = rational_derivative  # FORMER NAME
