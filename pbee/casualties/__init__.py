"""Who was inside, and who was hurt."""
