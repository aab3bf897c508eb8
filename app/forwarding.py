"""Makes the old names in `moved` work. Nothing is imported before a program asks for it."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from operator import attrgetter
from pkgutil import resolve_name
from types import ModuleType

from app.moved import MODULES, NAMES


def install() -> None:
    sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if not name.startswith("app."):
            return None
        if name.removeprefix("app.") in MODULES:
            return ModuleSpec(name, _OldPath())
        spec = PathFinder.find_spec(name, path) if _old_names(name) else None
        if spec and spec.origin:
            spec.loader = _WithOldNames(name, spec.origin)
        return spec


class _OldPath(Loader):
    """An old path gives the very module of the new one, so that classes and patched settings are shared."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(f"app.{MODULES[module.__name__.removeprefix('app.')]}")


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        names = _old_names(self.name)
        for old, new in names.items():
            owner, _, member = old.rpartition(".")
            if owner:
                setattr(getattr(module, owner), member, property(attrgetter(new)))

        def look_up(old: str) -> object:
            if old not in names:
                raise AttributeError(f"module {self.name!r} has no attribute {old!r}")
            return resolve_name(f"app.{names[old]}") if ":" in names[old] else getattr(module, names[old])

        vars(module)["__getattr__"] = look_up


def _old_names(module: str) -> dict[str, str]:
    """What a module once held, a package's former modules included."""
    path = module.removeprefix("app.")
    modules = {old.rpartition(".")[2]: f"{new}:" for old, new in MODULES.items() if old.rpartition(".")[0] == path}
    return modules | {old.partition(":")[2]: new for old, new in NAMES.items() if old.partition(":")[0] == path}
