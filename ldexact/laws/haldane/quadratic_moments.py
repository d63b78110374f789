"""FORMER MODULE"""

from ldexact.laws.haldane.quadratic_map import coefficient_at_one as coefficient_at_one
from ldexact.laws.haldane.quadratic_map import partial_sums as partial_sums
