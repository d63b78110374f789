"""What would give a wrong answer if it were read as it stands: refusals, notes and advice."""
