"""The likely ATC-20 tag: its rules, its colour, the limit states, and where to inspect."""
