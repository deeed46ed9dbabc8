"""Users' text, made safe to show."""


def printable(text: str) -> str:
    """With a space for each character that could start a line, steer a terminal or break a file.

    >>> printable("a\\nb\\uffffc")
    'a b c'
    """
    return text if text.isprintable() else "".join(each if each.isprintable() else " " for each in text)
