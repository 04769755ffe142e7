"""Live packets to records: the trigger, the ring buffer, and what survives a restart."""
