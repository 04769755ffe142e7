"""FEMA P-58's demand stage: the distribution, its files, its samples, and which component feels which."""
