"""Lets an argument that was renamed go on being given by its released name."""

import inspect
from collections.abc import Callable
from functools import wraps
from operator import attrgetter
from typing import Any, TypeVar, cast

Target = TypeVar("Target", bound=Callable[..., Any])


def released_as(**old_names: str) -> Callable[[Target], Target]:
    """Each keyword is a present name, with its released one. A class also gets that one as an attribute."""

    def decorate(target: Target) -> Target:
        if not isinstance(target, type):
            return cast(Target, _accepting(target, old_names))
        setattr(target, "__init__", _accepting(vars(target)["__init__"], old_names))  # noqa: B010
        for new, old in old_names.items():
            setattr(target, old, property(attrgetter(new)))
        return cast(Target, target)

    return decorate


def _accepting(function: Callable[..., Any], old_names: dict[str, str]) -> Callable[..., Any]:
    new_names = {old: new for new, old in old_names.items()}

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        # `dataclasses.replace` passes every present name too, so a released name that is given must win.
        renamed = {new: keywords.pop(old) for old, new in new_names.items() if old in keywords}
        return function(*arguments, **keywords | renamed)

    signature = inspect.signature(function)
    released = [each.replace(name=old_names.get(name, name)) for name, each in signature.parameters.items()]
    present = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=...) for name in old_names]
    vars(call)["__signature__"] = signature.replace(parameters=[*released, *present])
    return call
