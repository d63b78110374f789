"""FORMER MODULE"""

from ldexact.laws.bellman_harris.lifetime_law import LifetimeLaw as LifetimeLaw

Steps = LifetimeLaw  # FORMER NAME
