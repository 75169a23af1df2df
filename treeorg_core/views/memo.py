"""Remembering what was computed for a view."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

if TYPE_CHECKING:
    from .view import View

P = ParamSpec("P")
T = TypeVar("T")


def _hashable(choice: object) -> object:
    return (*choice.items(),) if isinstance(choice, Mapping) else choice


def kept(
    most: int, *choices: str
) -> Callable[[Callable[Concatenate["View", P], T]], Callable[Concatenate["View", P], T]]:
    """Remember a function's last results, for all views that share a run, cohort and `choices`."""

    def decorate(compute: Callable[Concatenate["View", P], T]) -> Any:
        @wraps(compute)
        def recall(view: "View", *args: P.args, **kwargs: P.kwargs) -> Any:
            memo = view.memo.setdefault(compute, {})
            key = (args, *kwargs.items(), *(_hashable(getattr(view.choices, c)) for c in choices))
            if (found := memo.get(key, memo)) is memo:
                found = memo[key] = compute(view, *args, **kwargs)
                for old in list(memo)[:-most]:
                    memo.pop(old, None)
            return found

        return recall

    return decorate
