"""The estimated work of kriging in one domain, in seconds."""

from dataclasses import dataclass

from orestat.operations.inputs.search import Passes

# To make a domain's estimator, and to start its cross-validation.
_SECONDS_PER_DOMAIN = 1e-3


@dataclass(frozen=True)
class KrigingCost:
    """`counts` are the samples of each variable, and `support` the most points in one of them."""

    counts: tuple[int, ...]
    support: int
    passes: Passes

    @property
    def data(self) -> int:
        return sum(self.counts)

    @property
    def neighbours(self) -> int:
        """The size of the largest system."""
        most = max((each.max_samples for each in self.passes), default=self.data)
        return sum(min(count, most) for count in self.counts)

    def each(self, structures: int, points: int) -> float:
        """For one target of so many discretization points."""
        size, support = self.neighbours, self.support
        if support > 1:  # averages are taken a pair at a time, and most among data are remembered
            among = size * (2e-8 + 1e-11 * support**2) if self.passes else 1e-10 * size
            return size * (3e-7 + 5e-10 * structures * support * max(points, 8) + among)
        if not self.passes:
            return 1e-6 + size * (4e-10 * structures * points + 1e-10 * size)
        searching = len(self.counts) * sum(each.seconds_each for each in self.passes)
        return 7e-7 + searching + size * (4e-10 * structures * (points + size) + 1e-11 * size**2)

    @property
    def once(self) -> float:
        """Before the first target."""
        size = self.data
        if self.passes:
            return (2e-7 * size + _SECONDS_PER_DOMAIN / 2) * len(self.passes)
        return size**2 * (1e-11 * size + 2e-8 + 1e-9 * self.support**2) + _SECONDS_PER_DOMAIN / 2

    def among_supports(self, structures: int, rows: float, data_per_target: float) -> float:
        """For the covariances among block samples or composites, in a chunk of so many `rows`. A
        chunk averages each pair once, and the sparser the targets are, the fewer they share."""
        if self.support == 1 or not self.passes:
            return 0.0
        size = self.neighbours
        met = min(size + 2 * rows * data_per_target, size * rows)
        return min(met * size, rows * size**2 / 2) * 4e-10 * structures * self.support**2

    def leaving_out(self, structures: int, count: int) -> float:
        """For cross-validating so many samples, which need not be near each other."""
        seconds = count * self.each(structures, self.support) + _SECONDS_PER_DOMAIN
        if self.passes:
            return seconds + self.among_supports(structures, count, self.data)
        return seconds + 3e-11 * self.data**3
