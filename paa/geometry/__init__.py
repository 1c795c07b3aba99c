"""The circle, the sphere, the positive and real numbers, and their direct product."""
