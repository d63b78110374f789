"""FORMER MODULE"""

from ldexact.laws.lea_coulson.clone_law import LeaCoulsonClones as LeaCoulsonClones

AgedClones = LeaCoulsonClones.from_forms  # FORMER NAME
