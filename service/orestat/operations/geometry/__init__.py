"""Giving targets their domains: from solids and surfaces, or from the nearest sample."""
