"""FORMER MODULE"""

from ldexact.laws.lea_coulson.stepped.taylor import majorant as majorant
