"""Files and the catalogue in, readings out. `records/` makes years of them."""
