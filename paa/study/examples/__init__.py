"""The data of `paa init --example`. Internal."""

__all__: list[str] = []
