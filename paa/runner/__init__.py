"""Starting Snakemake: the lock, progress, and hashes of the code. Internal."""

__all__: list[str] = []
