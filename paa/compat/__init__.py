"""All that keeps earlier releases' programs running, and their files opening. Internal."""

__all__: list[str] = []
