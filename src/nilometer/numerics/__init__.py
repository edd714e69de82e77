"""Arrays in, arrays out. Nothing here knows of pandas or of model classes."""
