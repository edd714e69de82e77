"""One account of a record, which weighs long memory, short memory and a changing mean together."""
