"""The polynomials q_r of any law, exactly or as balls: the choice of route, and the limits."""

from ldexact.laws.polynomials.balls import ball_rows
from ldexact.laws.polynomials.exact import ExactRows, constants_of, polynomial, to_poly
from ldexact.laws.polynomials.limits import MAX_R, check_r

__all__ = ["MAX_R", "ExactRows", "ball_rows", "check_r", "constants_of", "polynomial", "to_poly"]
