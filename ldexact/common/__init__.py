"""What every package uses: errors, users' numbers and text, progress bars and processes."""
