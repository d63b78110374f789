"""The log-likelihood as a function of log m, from the cheapest route to each count."""
