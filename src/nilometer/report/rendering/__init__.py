"""What a document is, and how one becomes text, Markdown or HTML."""
