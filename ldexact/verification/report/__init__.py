"""What a verification found, and how it shows itself."""
