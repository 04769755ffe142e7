"""Shaking predicted from an earthquake: distances to the fault, and ground-motion models."""
