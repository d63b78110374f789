"""What a table holds, judged once by its values and its names. Nothing here writes advice.

`samples` judges any few cells, and `columns` gives each column a kind. `rows` finds the rows that
are no cultures, `blocks` several tables in one file, and `shapes` what the columns mean together.
Each result is a `Finding`.
"""
