"""FORMER MODULE"""

from ldexact.symbolic.sums.pieces import smooth_pieces as smooth_pieces

stretches = smooth_pieces  # FORMER NAME
