"""Text, JSON and HTML from results, and the writing of files."""
