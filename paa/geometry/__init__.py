"""S¹, S², R₊, Rᵖ and their product."""

__all__ = ["angles", "points", "product", "sphere"]
