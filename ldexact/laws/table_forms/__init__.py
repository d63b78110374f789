"""Named constants and kernels for the exact tables of laws whose h_k are not rational."""
