"""Results for people: the terminal, tables, and the base of every plot."""
