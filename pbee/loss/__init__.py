"""Repair cost, replacement and indirect loss."""
