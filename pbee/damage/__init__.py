"""Damage to components and to furniture, as a table for later stages and as a report."""
