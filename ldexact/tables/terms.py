"""FORMER MODULE"""

from ldexact.tables.heading_text import alpha_text as alpha_text
