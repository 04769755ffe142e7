"""What happens to buildings, events and sources. Each change is stored in one transaction with its alerts."""
