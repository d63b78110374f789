"""FORMER MODULE"""

from ldexact.laws.lea_coulson.basic_forms import survival_probability as survival_probability

surviving_share = survival_probability  # FORMER NAME
