"""Future and missing values, given the record."""
