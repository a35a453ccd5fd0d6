"""A mapping that cannot be changed but, unlike a mapping proxy, can be pickled or written as JSON."""

from __future__ import annotations

from typing import Any, NoReturn, TypeVar

_Value = TypeVar("_Value")


class ReadOnly(dict[str, _Value]):
    def _refuse(self, *arguments: Any, **more: Any) -> NoReturn:
        raise TypeError("a compiled model cannot be changed: give other values to each call, in params or y0")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # a copy is the user's own, to change
