"""Which series may be parts of which."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from sqlalchemy import Connection

from app import actors
from app.store import groups, load, series
from app.store.series import Series
from daycurve.errors import Conflict, Invalid
from daycurve.ingest.tables.cells import listed

MOST_PARTS = 1000
"""Below one group, at all levels together."""
MOST_LEVELS = 4
"""Of groups, above the series that hold readings."""
_SHARED = {"unit": "mixed_units", "timezone": "mixed_clocks", "resolution": "mixed_resolutions"}


def check(connection: Connection, changed: Series) -> None:
    """Refuses a series, as just written, that breaks a group: its own, or any above it. Needs the structure's lock."""
    if changed.parts:
        _check_own_parts(connection, changed)
    _in_all_groups(changed.id, lambda: _check_structure(connection, changed))


def _in_all_groups(series_id: str, check_groups: Callable[[], None]) -> None:
    """A limited key must not break a group that it cannot see, nor learn its name."""
    check_groups()
    if actors.current().sight is not None:
        try:
            with actors.seeing_all():
                check_groups()
        except (Conflict, Invalid):
            detail = f"The series {series_id!r} is needed as it is. Ask the holder of a key for all series."
            raise Conflict("series_in_group", detail) from None


def _check_structure(connection: Connection, changed: Series) -> None:
    structure = groups.all_parts(connection)
    for group in series.named(connection, _holding(structure, changed.id)):
        _check_alike(group, [changed])
    affected = [changed.id]
    while affected:
        for name in affected:
            _check_members(name, _below(structure, [name]))
        affected = list(dict.fromkeys(group for name in affected for group in _holding(structure, name)))


def check_not_a_part(connection: Connection, series_id: str) -> None:
    _in_all_groups(series_id, lambda: _check_in_no_group(connection, series_id))


def _check_in_no_group(connection: Connection, series_id: str) -> None:
    if holding := _holding(groups.all_parts(connection), series_id):
        detail = f"The series {series_id!r} is a part of {listed(holding)}. Take it out of their `parts` first."
        raise Conflict("series_in_group", detail)


def check_group(found: Series) -> None:
    if not found.parts:
        raise Invalid("series_has_no_parts", f"The series {found.id!r} is no group. Leave `parts` out.")


def check_metered(found: Series) -> None:
    if found.parts:
        detail = f"The load of the group {found.id!r} is the sum of its parts'. Upload or delete theirs."
        raise Conflict("series_is_group", detail)


def _holding(structure: Mapping[str, Sequence[str]], series_id: str) -> list[str]:
    return [group for group, parts in structure.items() if series_id in parts]


def _check_own_parts(connection: Connection, group: Series) -> None:
    parts = series.named(connection, group.parts)
    if unknown := sorted(set(group.parts) - {each.id for each in parts}):
        raise Invalid("unknown_part", f"There is no series {listed(unknown)}. Check `parts`, or create it first.")
    if not group.spec.resolution.is_curve:
        detail = f"A {group.spec.resolution} series holds peaks, and the sum of peaks is not the peak of the sum."
        raise Invalid("wrong_resolution", f"{detail} A group needs hourly or finer load.")
    _check_alike(group, parts)
    if load.extents(connection, [group.key]):
        detail = f"The series {group.id!r} has load of its own, which `parts` would hide. Delete it, or use a new id."
        raise Conflict("series_not_empty", detail)


def _check_alike(group: Series, parts: Sequence[Series]) -> None:
    for name, code in _SHARED.items():
        for part in parts:
            if (theirs := getattr(part.spec, name)) != (ours := getattr(group.spec, name)):
                detail = f"The part {part.id!r} has the {name} {theirs}, and the group {group.id!r} has {ours}."
                raise Invalid(code, f"{detail} A group and its parts must have the same.")


def _below(structure: Mapping[str, Sequence[str]], path: list[str]) -> list[str]:
    """Every series below the last of a path, as often as it is counted."""
    found: list[str] = []
    for part in structure.get(path[-1], ()):
        if part in path:
            raise Invalid("group_cycle", f"A group cannot be a part of itself: {' > '.join([*path, part])}.")
        if len(path) > MOST_LEVELS:
            detail = f"Groups can be nested {MOST_LEVELS} deep, and this would be more: {' > '.join([*path, part])}."
            raise Invalid("group_too_deep", detail)
        found += [part, *_below(structure, [*path, part])]
    return found


def _check_members(group: str, members: list[str]) -> None:
    if twice := [name for name, count in Counter(members).items() if count > 1]:
        raise Invalid("part_counted_twice", f"The group {group!r} would count {listed(twice)} twice.")
    if len(members) > MOST_PARTS:
        detail = f"The group {group!r} would have {len(members):,} series below it, and the limit is {MOST_PARTS:,}."
        raise Invalid("group_too_large", detail)
