"""Reading cells from files, and writing files safely."""
