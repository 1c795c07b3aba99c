"""Circles on the sphere: fitting, testing, and flattening the sphere along them."""
