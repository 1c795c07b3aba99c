"""Running Snakemake: its options, the lock, workers, progress and hashes of the code. Internal."""

__all__: list[str] = []
