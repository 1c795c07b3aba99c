"""Images whose values are compared inside an organ, such as dose and MR. Internal."""

__all__: list[str] = []
