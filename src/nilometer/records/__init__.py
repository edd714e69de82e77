"""Files and the catalogue in, a checked pandas Series out."""
