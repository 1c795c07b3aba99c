"""What a study is: its config, sheet, plan and results."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(
    __name__,
    Study="finished",
    open_study="finished",
    load_space="encoding",
    read_sheet="sheet",
    read_config="config",
)
