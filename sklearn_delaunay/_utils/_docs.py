"""Docstring passages that many classes share."""

from typing import Any, ClassVar


class SharedDocs:
    """Replace each mark in a subclass's docstring by its passage."""

    _shared_docs: ClassVar[tuple[tuple[str, str], ...]] = ()

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        for mark, text in cls._shared_docs:
            if cls.__doc__ and f"    {mark}" not in cls.__doc__:
                text = text.replace("\n    ", "\n")  # Python 3.13 dedents docstrings
            cls.__doc__ = cls.__doc__ and cls.__doc__.replace(mark, text)
