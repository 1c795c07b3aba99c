"""Fitting a skeletal model to one mask."""
