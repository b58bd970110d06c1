"""Running a compact model, which releases 0.1 to 0.3 could train: a box detector with a second pass."""
