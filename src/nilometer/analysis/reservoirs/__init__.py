"""How much storage a demand needs, and what a given reservoir supplies."""
