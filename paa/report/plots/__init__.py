"""The plots of a study. Each function yields (name, caption, figure)."""
