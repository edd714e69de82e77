"""Which model suits a record: rankings, checks, and the test of one family against another."""
