"""What a study asks for: its config, its sample sheet, finding its files, and its plan."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(
    __name__,
    read_sheet="sheet",
    read_config="config",
    Settings="settings",
    Study="paa.results.finished",
    open_study="paa.results.finished",
    load_space="paa.analysis.shape_model.space",
)
