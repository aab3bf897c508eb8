"""Makes the old names in `moved` work. Nothing is imported before a program asks for it."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from operator import attrgetter
from pkgutil import resolve_name
from types import ModuleType

from app.moved import MODULES, NAMES, PACKAGES


def install() -> None:
    sys.meta_path.insert(0, _Finder())
    for name, module in list(sys.modules.items()):
        if name in _OLD_NAMES:
            _add_old_names(module)


def present_path(path: str) -> str:
    """Of a module that any release had."""
    if (below := path.removeprefix("app.")) in MODULES:
        path = f"app.{MODULES[below]}"
    for old, new in PACKAGES.items():
        if path == old or path.startswith(f"{old}."):
            return present_path(new + path.removeprefix(old))
    return path


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name.startswith("app.") and (present := present_path(name)) != name:
            return find_spec(present) and ModuleSpec(name, _OldPath())
        spec = PathFinder.find_spec(name, path) if name in _OLD_NAMES else None
        if spec and spec.origin:
            spec.loader = _WithOldNames(name, spec.origin)
        return spec


class _OldPath(Loader):
    """An old path gives the very module of the new one, so that classes and patched settings are shared."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(present_path(module.__name__))


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_old_names(module)


def _add_old_names(module: ModuleType) -> None:
    names = _OLD_NAMES[module.__name__]
    for old, new in names.items():
        owner, _, member = old.rpartition(".")
        if owner:
            setattr(getattr(module, owner), member, _old_member(new))

    def look_up(old: str) -> object:
        if old not in names:
            raise AttributeError(f"module {module.__name__!r} has no attribute {old!r}")
        path, is_elsewhere, name = names[old].rpartition(":")
        if not is_elsewhere:
            return getattr(module, name)
        home = path if path.startswith("daycurve.") else present_path(f"app.{path}")
        return resolve_name(f"{home}:{name}")

    vars(module)["__getattr__"] = look_up


def _old_member(new: str) -> property:
    """An attribute under its new name, or a method that is now a function elsewhere."""
    if ":" not in new:
        return property(attrgetter(new))
    return property(lambda instance: partial(resolve_name(f"app.{new}"), instance))


def _by_module() -> dict[str, dict[str, str]]:
    """What each module once held, a package's former modules included. The keys are present paths."""
    moved = [*MODULES, *(old.removeprefix("app.") for old in PACKAGES)]
    held = [(*f"app.{old}".rpartition(".")[::2], f"{old}:") for old in moved]
    held += [(*f"app.{old}".partition(":")[::2], new) for old, new in NAMES.items()]
    found: dict[str, dict[str, str]] = {}
    for module, old, new in held:
        found.setdefault(present_path(module), {})[old] = new
    return found


_OLD_NAMES = _by_module()
