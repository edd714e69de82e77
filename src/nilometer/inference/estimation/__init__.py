"""A model's parameters from a record: their estimates, standard errors and posterior."""
