"""Years, dates and clocks as they are spelt, whether in a file or in a pandas index."""
