"""Text that is not escaped."""


class Safe(str):
    """Markup, which is printed as it is. Whatever is made from it, as by `+` or `format`, is plain text again."""

    __module__ = "barbel"
    __slots__ = ()

    def __html__(self) -> str:
        return self
