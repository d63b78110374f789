"""Where the float backends can be trusted."""
