"""Menus that keep their verdicts and features. Only a study asks for these, and only for one run."""

import dataclasses
import weakref
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from rrm._data.menus import Menus

_T = TypeVar("_T")
_MEMOS: weakref.WeakKeyDictionary[Menus, dict[Hashable, tuple[object, Any]]] = weakref.WeakKeyDictionary()


def remembering(menus: Menus) -> Menus:
    """A copy for which `recall` works each thing out once."""
    copy = dataclasses.replace(menus)
    _MEMOS[copy] = {}
    return copy


def forget(menus: Menus) -> None:
    _MEMOS.get(menus, {}).clear()


def recall(menus: Menus, owner: object, detail: Hashable, work_out: Callable[[], _T]) -> _T:
    memo = _MEMOS.get(menus)
    if memo is None:
        return work_out()
    if (id(owner), detail) not in memo:
        # Holding the owner keeps another object from taking its id.
        memo[id(owner), detail] = (owner, work_out())
    found: _T = memo[id(owner), detail][1]
    return found
