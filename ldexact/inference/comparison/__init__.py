"""What is built on fits: comparing groups, planning experiments, and many fits at once."""
