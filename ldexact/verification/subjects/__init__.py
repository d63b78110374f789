"""From what is checked (a function, a file or a table) to cases."""
