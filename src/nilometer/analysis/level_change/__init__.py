"""What changed: tests for a trend and for a step that allow for memory."""
