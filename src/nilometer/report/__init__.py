"""Text, JSON, figures and HTML from results."""
