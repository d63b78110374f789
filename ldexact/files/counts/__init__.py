"""From a grid of text cells to groups of plate counts. `groups` has the steps in their order."""
