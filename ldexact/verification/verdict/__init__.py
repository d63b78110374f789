"""From scored cases to a report."""
