"""From a grid to the results that another program printed."""
