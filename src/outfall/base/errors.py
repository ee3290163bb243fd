"""The error that users see: a message they can act on, with no traceback."""


class OutfallError(Exception):
    """A fault in what the user gave. The message names the file, row, column, cause and mend, where they apply."""
