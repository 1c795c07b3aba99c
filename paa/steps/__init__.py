"""One file for each rule, named as the rule: read, compute, write. Internal."""

__all__: list[str] = []
