"""From files as they arrive to the shakings that they recorded."""
