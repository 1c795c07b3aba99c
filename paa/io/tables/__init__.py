"""Reading tables as users save them, and reading and writing the tables of results."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(
    __name__,
    open_table="user_table",
    read_table="own_table",
    write_table="own_table",
    read_frame="frames",
)
