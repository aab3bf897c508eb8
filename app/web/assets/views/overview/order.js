// The overview's order: groups as a tree, and at each level what needs attention first.

const RANKS = { fault: 3, warning: 2, setup: 1 };

/** 0 for a series with no concern, or whose status has not come yet. */
export const rankOf = (status) => Math.max(0, ...(status?.concerns ?? []).map(({ severity }) => RANKS[severity]));
export const needsAttention = (status) => rankOf(status) >= RANKS.warning;

/**
 * `{series, under, depth, isOpen, troubled}` for each line, where `under` is the path of groups above it. A group ranks
 * as the worst series in it, and `troubled` counts those below it that need attention. It is open if there are any,
 * unless `opened` has the user's word on its id. With `matches`, only the series that pass it are listed, with no tree.
 */
export function lines(everything, statuses, opened, matches) {
  const byId = new Map(everything.map((series) => [series.id, series]));
  const partsOf = (series) => series.parts.map((id) => byId.get(id)).filter(Boolean);
  const below = (series) => partsOf(series).flatMap((part) => [part, ...below(part)]);
  const troubledIn = (series) => below(series).filter(({ id }) => needsAttention(statuses.get(id))).length;
  if (matches) return everything.filter(matches).map((series) => ({ series, depth: 0, troubled: troubledIn(series) }));
  const worst = (series) => Math.max(...[series, ...below(series)].map(({ id }) => rankOf(statuses.get(id))));
  const ranks = new Map(everything.map((series) => [series, worst(series)]));
  const error = ({ id }) => statuses.get(id)?.recent_wape ?? -1;
  const byName = (a, b) => a.title.localeCompare(b.title, "en", { numeric: true });
  const groupsFirst = (a, b) => Math.sign(b.parts.length) - Math.sign(a.parts.length);
  const byNeed = (a, b) => ranks.get(b) - ranks.get(a) || groupsFirst(a, b) || error(b) - error(a) || byName(a, b);

  function branch(series, above) {
    const troubled = troubledIn(series);
    const isOpen = opened.get(series.id) ?? troubled > 0;
    const parts = isOpen ? partsOf(series).sort(byNeed) : [];
    const line = { series, under: above.join("/"), depth: above.length, isOpen, troubled };
    return [line, ...parts.flatMap((part) => branch(part, [...above, series.id]))];
  }

  const inGroups = new Set(everything.flatMap((series) => series.parts));
  const roots = everything.filter(({ id }) => !inGroups.has(id));
  return roots.sort(byNeed).flatMap((series) => branch(series, []));
}
