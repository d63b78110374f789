"""From a file's bytes to a grid of text cells (`reading`), and then to its header and rows
(`layout`).
"""
