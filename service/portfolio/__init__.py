"""Many buildings in one earthquake: their assessment without a service, their totals and their order."""
