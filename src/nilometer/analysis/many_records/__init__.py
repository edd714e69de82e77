"""A batch: each record's row, and then what the records say together."""
