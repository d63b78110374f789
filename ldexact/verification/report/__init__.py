"""The `Report` that users hold, and how it is made: `of_values`, or `of_samples`."""
