"""Skeletal models: m-reps, s-reps and spoke tables."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(
    __name__, open_models="formats", read_model="formats", write_model="formats"
)
