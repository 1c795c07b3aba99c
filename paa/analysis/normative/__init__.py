"""The usual patients, and where one scan differs from them. Internal."""

__all__: list[str] = []
