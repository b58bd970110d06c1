"""Choosing the ECG leads among a file's channels: by name, or by their samples if the names are unclear."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from mmecg.errors import InputError
from mmecg.processing.ecg_likeness import LIKE_AN_ECG, coverage, ecg_likeness, shared_beats
from mmecg.processing.panels import has_panels
from mmecg.readers import limits
from mmecg.records.channels import Channel
from mmecg.records.lead_names import Evidence, bare, further_rank, is_standard_lead, preference

LeadRequest = str | int | Sequence[str | int] | None
_AS_GOOD = 0.1  # of channels this near in likeness, the first is taken
_MAX_EXAMINED = 64
_WHOLE, _MOSTLY_MISSING = 0.9, 0.6  # shares of the time; the second is of the best lead's
_SAME_BEATS, _OTHER_BEATS, _SURELY_AN_ECG = 0.8, 0.5, 0.8  # chance alone gives up to 0.4


@dataclass(frozen=True)
class Choice:
    indices: list[int]
    by_signal: bool = False
    doubt: str = ""  # why the first may be no ECG


def _listing(channels: Sequence[Channel]) -> str:
    return ", ".join(f"{index}: {channel.title!r}" for index, channel in enumerate(channels))


def _evidence(channel: Channel) -> Evidence:
    return preference(channel.title, channel.sensor)[0]


def _find(channels: Sequence[Channel], wanted: str | int) -> int | None:
    titles, text = [channel.title for channel in channels], str(wanted)
    if isinstance(wanted, str) and text in titles:
        return titles.index(text)
    if text.isdecimal():
        return int(text) if int(text) < len(channels) else None
    matches = [index for index, title in enumerate(titles) if bare(title) == bare(text)]
    return min(matches, key=lambda index: _evidence(channels[index]), default=None)


def _named(channels: Sequence[Channel], wanted: str | int | Sequence[str | int], source: object) -> list[int]:
    if isinstance(wanted, str) and _find(channels, wanted) is None:
        wanted = [name.strip() for name in wanted.split(",")]
    indices = []
    for name in wanted if isinstance(wanted, list | tuple) else [wanted]:
        if (index := _find(channels, name)) is None:  # type: ignore[arg-type]
            raise InputError(
                f"{source}: has no lead {str(name)!r}. It has {_listing(channels)}. Choose one with --lead."
            )
        indices.append(index)
    if not indices:
        raise InputError(f"{source}: no lead was asked for. It has {_listing(channels)}.")
    return list(dict.fromkeys(indices))


def _by_signal(channels: Sequence[Channel], order: list[int], source: object) -> Choice:
    possible = [index for index in order if _evidence(channels[index]) != Evidence.OTHER_SIGNAL]
    usable = [index for index in possible or order if limits.is_possible_rate(channels[index].fs_hz)]
    likeness = {index: ecg_likeness(channels[index]) for index in usable[:_MAX_EXAMINED]}
    scores = {index: score for index, score in likeness.items() if score is not None}
    if not scores and len(possible) > 1 and _evidence(channels[possible[0]]) == Evidence.NONE:
        raise InputError(
            f"{source}: cannot tell which channel is the ECG. It has {_listing(channels)}. Choose one with --lead."
        )
    if not scores:
        return Choice((possible or order)[:1])
    best = next(index for index, score in scores.items() if score >= max(scores.values()) - _AS_GOOD)
    alike = [index for index, score in scores.items() if index != best and score >= LIKE_AN_ECG]
    if not possible and max(scores.values()) < LIKE_AN_ECG:
        raise InputError(
            f"{source}: holds no ECG, going by the titles and the signals of its channels ({_listing(channels)}). "
            "Export the ECG, or insist on a channel with --lead."
        )
    doubt = "its title names another signal" * (not possible)
    if max(scores.values()) < LIKE_AN_ECG:
        doubt = "it has no sharp beats that look alike" + ", nor has any other channel" * (len(scores) > 1)
    return Choice([best, *alike], by_signal=len(scores) > 1, doubt=doubt)


def _by_name(channels: Sequence[Channel], order: list[int], most: int) -> list[int]:
    """In the order of their names, but with those last that are mostly missing, as on a printout."""
    leads = [index for index in order if _evidence(channels[index]) <= Evidence.LIKELY]
    fast = [index for index in leads if limits.is_possible_rate(channels[index].fs_hz)]
    covered = {index: coverage(channels[index]) for index in fast[:most]} if len(fast) > 1 else dict.fromkeys(fast, 1.0)
    if min(covered.values(), default=1) < _WHOLE:
        covered |= {index: coverage(channels[index]) for index in fast[most:_MAX_EXAMINED]}
    enough = _MOSTLY_MISSING * max(covered.values(), default=0)
    return sorted(leads, key=lambda index: (index not in fast, covered.get(index, 1) < enough))


def _is_of_the_same_heart(first: Channel, other: Channel, is_named: bool) -> bool:
    """A channel that is called ECG may be noisy, so it is only left out if it plainly has other beats."""
    if is_standard_lead(first.title) and is_standard_lead(other.title):
        return True
    if not limits.is_possible_rate(first.fs_hz) or (shared := shared_beats(first, other)) is None:
        return is_named
    if not is_named or shared >= _SAME_BEATS:
        return shared >= _SAME_BEATS
    return shared > _OTHER_BEATS or any((ecg_likeness(channel) or 0) < _SURELY_AN_ECG for channel in (first, other))


def choose_leads(channels: Sequence[Channel], wanted: LeadRequest, most: int, source: object) -> Choice:
    """The wanted channels (names, positions from 0, or "all"), or else the `most` best ECG leads."""
    if not channels:
        raise InputError(f"{source}: holds no signal. Check that it is a recording.")
    if wanted is not None and (not isinstance(wanted, str) or wanted != "all" or _find(channels, "all") is not None):
        indices = _named(channels, wanted, source)
        other = _evidence(channels[indices[0]]) == Evidence.OTHER_SIGNAL
        return Choice(indices, doubt="its title names another signal" * other)
    order = sorted(range(len(channels)), key=lambda index: preference(channels[index].title, channels[index].sensor))
    if wanted is None and is_standard_lead(channels[order[0]].title) and most > 1:
        order[1:] = sorted(order[1:], key=lambda index: further_rank(channels[index].title))
    is_named = _evidence(channels[order[0]]) == Evidence.ECG
    choice = Choice(_by_name(channels, order, most)) if is_named else _by_signal(channels, order, source)
    first, *others = choice.indices
    if wanted is None and most > 1 and is_named and has_panels([channels[index] for index in choice.indices]):
        return choice  # each shows a part of the time, and the analysis takes some from every part
    size = (channels[first].fs_hz, channels[first].length)
    further: Iterable[int] = (index for index in others if (channels[index].fs_hz, channels[index].length) == size)
    if wanted is None or not is_named:
        further = (index for index in further if _is_of_the_same_heart(channels[first], channels[index], is_named))
    return replace(choice, indices=[first, *islice(further, most - 1 if wanted is None else None)])
