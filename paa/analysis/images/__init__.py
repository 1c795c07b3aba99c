"""Images inside an organ: their effects, and their means as volumes. Internal."""

__all__: list[str] = []
