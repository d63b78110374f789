"""The coefficients of the powers of a series, exactly or in balls."""
