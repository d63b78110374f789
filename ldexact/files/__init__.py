"""Read users' files, and write files safely. No digit's proof rests on this package.

Any text file or spreadsheet first becomes a grid of text cells (`grids/`). From a grid, `counts/`
reads the counts of an experiment, and `results/` the numbers that another program printed. Where a
file can be read in two ways, it is refused with the options for each.
"""
