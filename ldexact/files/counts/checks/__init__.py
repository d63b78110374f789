"""Checks for tables that would give a wrong answer if they were read as they stand.

A check that is sure refuses, and names the options that read the table. One that is in doubt adds a
note. No check changes what is read.
"""
