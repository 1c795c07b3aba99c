"""The figures and tables of Jung, Foskey and Marron (2011). Internal."""

__all__: list[str] = []
