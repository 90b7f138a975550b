"""The one kind of error that users are shown as a line of text."""


class UserError(Exception):
    """Something that a user can mend. Its text is one line: the file, the place and the mend."""
