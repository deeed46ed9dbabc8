"""Text for people to read."""


def printable(text: str) -> str:
    """With a space for each character that could start a line, steer a terminal or break a file.

    >>> printable("a\\nb\\uffffc")
    'a b c'
    """
    return text if text.isprintable() else "".join(each if each.isprintable() else " " for each in text)


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "record"), counted(1200, "record")
    ('1 record', '1,200 records')
    """
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
