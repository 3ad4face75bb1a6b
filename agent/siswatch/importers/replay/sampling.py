"""Works out a log's time resolution, and finds its gaps."""

from collections.abc import Iterator, Sequence
from typing import Final

import numpy as np
from numpy.typing import NDArray

from siswatch.importers.replay.interruptions import Interruption
from siswatch.importers.replay.reading import Samples
from siswatch.model.frozen import frozen
from siswatch.model.readings import GOOD, UNKNOWN

_FEWEST_TO_JUDGE: Final = 10
_GAP_PERIODS: Final = 10  # in a sampled log, this many periods with no row are a gap in the log
_MISSED_PERIODS: Final = 2.5  # and this many with no sample of one signal are a gap in that signal
_FINEST_SECONDS: Final = 0.1  # a PLC's scan
_LEAD_SECONDS: Final = 1.0
_ISOLATED_SECONDS: Final = 0.05  # the time that a sample between two gaps covers
_AFTER_SECONDS: Final = 0.0005  # less than any logger's resolution


@frozen
class Sampling:
    resolution_seconds: float
    is_sampled: bool  # written at a steady period, and not only on change

    def spans(self, at: NDArray[np.float64]) -> list[tuple[float, float]]:
        """The times that the log covers."""
        silence = _GAP_PERIODS * self.resolution_seconds if self.is_sampled else np.inf
        gaps = np.flatnonzero(np.diff(at) > silence).tolist()
        starts, ends = [0, *(gap + 1 for gap in gaps)], [*gaps, len(at) - 1]
        return [(at.item(start), at.item(end)) for start, end in zip(starts, ends, strict=True)]


def isolated_spans(
    samples: Samples, covered: Sequence[tuple[float, float]], until: float
) -> list[tuple[float, float]]:
    """A short span for each reading that has a gap on both sides, so that its states are recorded."""
    if samples.at[0] == samples.at[-1]:
        return []
    at = samples.at[(samples.quality != UNKNOWN) & (samples.at < until)]
    starts, ends = np.array([(-np.inf, -np.inf), *(span for span in covered if span[0] < span[1])]).T
    alone = np.unique(at[at > ends[starts.searchsorted(at, "right") - 1]])
    return [(each, each + _ISOLATED_SECONDS) for each in alone.tolist()]


def _by_series(samples: Samples) -> tuple[NDArray[np.intp], NDArray[np.bool_], NDArray[np.bool_]]:
    """An order that groups the samples by signal, and two masks in it: not the signal's first, and unchanged."""
    order = np.argsort(samples.series, kind="stable")
    series, value, quality = samples.series[order], samples.value[order], samples.quality[order]
    follows = np.concatenate(([False], series[1:] == series[:-1]))
    return order, follows, follows & (value == np.roll(value, 1)) & (quality == np.roll(quality, 1))


def sampling_of(samples: Samples, is_bit: NDArray[np.bool_], given_seconds: float | None) -> Sampling:
    """A log is sampled when most of its bits repeat at one period, and their changes come no sooner."""
    order, follows, repeats = _by_series(samples)
    at, bits = samples.at[order], is_bit[samples.series[order]]
    gaps = np.diff(at, prepend=at[0])
    judged = follows & (gaps > 0) & (bits if bits.any() else True)
    if len(np.unique(at[judged])) >= _FEWEST_TO_JUDGE and (not bits.any() or repeats[judged].mean() > 0.5):
        period, before_changes = _period_of(gaps[judged]), gaps[judged & ~repeats]
        if period and np.count_nonzero(before_changes < 0.75 * period) <= 0.2 * len(before_changes):
            return Sampling(given_seconds or period, True)
    wgap_seconds = not (samples.at % 1).any()
    return Sampling(given_seconds or (1.0 if wgap_seconds else _FINEST_SECONDS), False)


def _period_of(gaps: NDArray[np.float64]) -> float | None:
    if len(gaps) < _FEWEST_TO_JUDGE:
        return None
    period = float(np.median(gaps))
    return round(period, 3) if (np.abs(gaps - period) <= 0.1 * period).mean() >= 0.8 else None


def _steady_series(samples: Samples) -> Iterator[tuple[int, float, NDArray[np.float64], bool]]:
    """Each series that has a period of its own: that period, its times, and whether it ever repeats itself."""
    order, follows, repeats = _by_series(samples)
    starts = np.flatnonzero(~follows).tolist()
    for start, stop in zip(starts, [*starts[1:], len(order)], strict=True):
        at = samples.at[order[start:stop]]
        gaps = np.diff(at)
        if period := _period_of(gaps[gaps > 0]):
            yield samples.series.item(order[start]), period, at, bool(repeats[start:stop].any())


def coarse_periods(samples: Samples, is_bit: NDArray[np.bool_], sampling: Sampling) -> dict[int, float]:
    """The period of each number that is logged steadily, and more coarsely than the log's resolution."""
    return {
        series: period
        for series, period, _, _ in _steady_series(samples)
        if not is_bit[series] and period > 2 * sampling.resolution_seconds
    }


def with_silences(samples: Samples) -> Samples:
    """A signal that is logged whether or not it changes is unknown from the first sample that it misses."""
    parts = [samples]
    for series, period, at, repeats in _steady_series(samples):
        lost = at[np.diff(at, append=samples.at[-1]) > _MISSED_PERIODS * period] + period
        if repeats and (count := len(lost)):
            which, quality = np.full(count, series, np.int32), np.full(count, UNKNOWN, np.uint8)
            parts.append(Samples(lost, which, np.zeros(count), quality))
    if len(parts) == 1:
        return samples
    joined = Samples.joined(parts)
    return joined.chosen(np.argsort(joined.at, kind="stable"))


def with_stops(samples: Samples, stops: Sequence[Interruption]) -> Samples:
    """After its logger has stopped, a signal is unknown until its next sample."""
    if not stops:
        return samples
    parts = [samples]
    for at, series, _ in stops:
        count = len(series)
        after = np.full(count, at + _AFTER_SECONDS)
        parts.append(Samples(after, series, np.zeros(count), np.full(count, UNKNOWN, np.uint8)))
    joined = Samples.joined(parts)
    return joined.chosen(np.argsort(joined.at, kind="stable"))


def changes_only(samples: Samples) -> Samples:
    order, _, repeats = _by_series(samples)
    return samples.chosen(np.sort(order[~repeats]))


def first_samples(samples: Samples) -> Samples:
    return samples.chosen(np.sort(np.unique(samples.series, return_index=True)[1]))


def with_states_before(samples: Samples, is_bit: NDArray[np.bool_], since: float | None) -> Samples:
    """In a sequence of events every row is a change, so before its first one a bit was the opposite."""
    first = first_samples(samples)
    first = first.chosen(is_bit[first.series] & (first.quality == GOOD))
    start = samples.at.item(0) - _LEAD_SECONDS
    at = np.full(len(first.at), start if since is None else min(since, start))
    return Samples.joined([Samples(at, first.series, 1 - first.value, first.quality), samples])
