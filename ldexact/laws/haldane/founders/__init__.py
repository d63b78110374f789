"""The finite culture of Haldane's model."""
