"""How annual traces are shared out over their months."""
