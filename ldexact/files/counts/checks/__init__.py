"""What to say of a table that may give a wrong answer if it is read as it stands.

`rules` has one rule for each finding of `kinds/`, and `readings` spells the options that the rules
advise. `values` checks the finished groups. No check changes what is read.
"""
