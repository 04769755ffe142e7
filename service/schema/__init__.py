"""The documents that are printed, stored and served."""
