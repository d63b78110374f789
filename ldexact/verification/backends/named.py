"""FORMER MODULE"""

from ldexact.verification.float_backends import LIKELIHOODS as LIKELIHOODS
from ldexact.verification.float_backends import get as get
