"""From bytes to a grid of cells, and from that to its header and rows."""
