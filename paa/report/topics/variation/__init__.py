"""How the organ varies: the components, and each scan along them. Internal."""

__all__: list[str] = []
