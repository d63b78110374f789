"""Conversions between number types, and control of precision."""
