"""A second opinion on recovery, from the atc138 library."""
