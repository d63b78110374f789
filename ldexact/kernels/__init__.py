"""Series, recurrences and integrals. Nothing here knows any biology."""
