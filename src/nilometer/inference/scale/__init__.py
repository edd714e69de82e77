"""The scale through which a record is seen: what is asked for, how it is chosen, and the transform."""
