"""Telling separate ECGs from the leads of one, in a file whose arrays lie in groups. Names are paths with dots."""

import re
from collections.abc import Mapping, Sequence
from itertools import takewhile

from mmecg.records.lead_names import Evidence, bare, is_standard_lead, preference

_LEAD_GROUP = re.compile(r"(e[ck]g)?[\W_]*(lead|ch|chan|channel)[\W_]*\d+", re.IGNORECASE)
_DERIVED = re.compile(r"peak|beats|qrs|annot|template|median|average", re.IGNORECASE)


def _is_lead(part: str) -> bool:
    return is_standard_lead(part) or bool(_LEAD_GROUP.fullmatch(part))


def _group(name: str) -> tuple[str, ...]:
    """A group that is named after a lead belongs to the one above it."""
    return tuple(takewhile(lambda part: not _is_lead(part), name.split(".")[:-1]))


def _evidence(name: str, titles: Sequence[str]) -> Evidence:
    if preference(name)[0] == Evidence.OTHER_SIGNAL or _DERIVED.search(name):
        return Evidence.OTHER_SIGNAL
    return min(preference(title)[0] for title in (*titles, *name.split(".")))


def _shared_depth(name: str, group: tuple[str, ...]) -> int:
    return len(list(takewhile(lambda pair: pair[0] == pair[1], zip(name.split("."), group, strict=False))))


def separate_ecgs(names: Sequence[str], traces: Mapping[str, Sequence[str]]) -> list[list[str]]:
    """The names that belong to each ECG. `traces` has the titles of the arrays that are long enough to be one."""
    evidence = {name: _evidence(name, titles) for name, titles in traces.items()}
    best = min([*evidence.values(), Evidence.NONE])
    group_of = {name: _group(name) for name in traces if evidence[name] == best}
    # Groups hold separate ECGs if a name comes again. Limb leads in one group and chest leads in another do not.
    homes: dict[str, set[tuple[str, ...]]] = {}
    for name, group in group_of.items():
        own = name.split(".")[len(group)]
        for title in traces[name] if all(map(is_standard_lead, traces[name])) else [own]:
            is_any_ecg = not _is_lead(title) and preference(title)[0] == Evidence.ECG
            homes.setdefault("ecg" if is_any_ecg else bare(title), set()).add(group)
    if all(len(groups) == 1 for groups in homes.values()):
        return [list(names)]
    parts: dict[tuple[str, ...], list[str]] = {group: [] for group in group_of.values()}
    for name in names:  # any other array, such as the times, goes with the nearest ECGs
        depths = {group: _shared_depth(name, group) for group in parts}
        deepest = max(depths.values())
        for group in [group_of[name]] if name in group_of else [group for group in parts if depths[group] == deepest]:
            parts[group].append(name)
    return list(parts.values())
