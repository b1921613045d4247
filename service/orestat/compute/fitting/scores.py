"""The variogram of normal scores, from the samples alone.

It has a sill of 1, a nugget, and one to three spherical structures, which share their axes but
not their ratios. An anisotropy or a further structure is kept only if it lowers the deviance by
more than chance would.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.distribution.scores import Scores
from orestat.compute.fitting.likelihood import Likelihood, Move
from orestat.compute.fitting.orientation import starting_ellipsoids
from orestat.compute.fitting.parameters import ParameterSpace
from orestat.compute.fitting.scoring import PARAMETER_PENALTY
from orestat.compute.fitting.ties import refit_beneath_ties
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.kernels.runner import side_by_side
from orestat.compute.variogram.model import Structure, Variogram

_MOST_STRUCTURES = 3
_FEWEST_FOR_ANISOTROPY = 50
_TRIAL_RANGES, _STARTS_TRIED = 10, 4
_OTHER_SIZES = (-0.45, 0.45)  # in natural logs

Anisotropic = bool | Literal["auto"]


@dataclass(frozen=True)
class ScoreFit:
    """`evidence` is how far the fit's deviance, with its prior, was below that of a pure nugget."""

    model: Variogram
    evidence: float


@dataclass(frozen=True)
class _Candidate:
    model: Variogram
    deviance: float
    parameters: int

    @property
    def cost(self) -> float:
        return self.deviance + PARAMETER_PENALTY * self.parameters


@dataclass(frozen=True)
class _Fitter:
    likelihood: Likelihood
    space: ParameterSpace

    def refined(
        self, model: Variogram, move: Move, parameters: int, rounds: tuple[int, ...]
    ) -> _Candidate:
        """The neighbours follow the model's shape, so each round of steps finds them again."""
        deviance = np.inf
        for steps in rounds:
            chain, before = self.likelihood.chain(model), deviance
            model, deviance = self.likelihood.improve(
                chain, model, move, parameters, self.space.prior, steps
            )
            if before - deviance < 1:
                break
        return _Candidate(model, deviance, parameters)

    def likeliest(self, models: list[Variogram], like: Variogram) -> Variogram:
        chain = self.likelihood.chain(like)
        deviances = side_by_side(
            partial(self.likelihood.deviance, chain, prior=self.space.prior), models
        )
        return models[deviances.index(min(deviances))]

    def resized(self, best: _Candidate) -> _Candidate:
        """The better of `best` and its refits from a shorter and from a longer range.

        A spherical structure's deviance has several local minima along its range, and small steps
        do not leave the one that they start in.
        """
        starts = [self.space.resize(best.model, np.array([0, size])) for size in _OTHER_SIZES]
        trials = side_by_side(lambda start: self.refined(start, self.space.resize, 2, (6,)), starts)
        better = min(trials, key=lambda each: each.deviance)
        return (
            replace(better, parameters=best.parameters) if better.deviance < best.deviance else best
        )

    def sphere(self) -> _Candidate:
        reaches = np.geomspace(2 * self.space.shortest, self.space.longest / 2, _TRIAL_RANGES)
        trials = [
            Variogram(
                nugget, (Structure("spherical", 1 - nugget, Ellipsoid.of([reach], (), "", 1)),)
            )
            for reach in reaches
            for nugget in (0.15, 0.6)
        ]
        start = self.likeliest(trials, trials[0])
        return self.resized(self.refined(start, self.space.resize, 2, (10,)))

    def ellipsoid(self, sphere: Variogram) -> _Candidate:
        space, (structure,) = self.space, sphere.structures
        starts = [
            replace(sphere, structures=(replace(structure, ellipsoid=each),))
            for each in starting_ellipsoids(self.likelihood, sphere, space.dimensions)
        ]
        parameters = 1 + space.dimensions + space.angles
        untuned = side_by_side(lambda start: self.refined(start, space.resize, 2, (0,)), starts)
        untuned.sort(key=lambda each: each.deviance)
        tried = side_by_side(
            lambda start: self.refined(start, space.reshape, parameters, (2,)),
            [sphere, *(each.model for each in untuned[:_STARTS_TRIED])],
        )
        best = min(tried, key=lambda each: each.deviance).model
        return self.resized(self.refined(best, space.reshape, parameters, (3, 3, 3, 3)))

    def nested(self, model: Variogram, isotropic: bool) -> _Candidate:
        """With one more structure, which starts as a shorter or longer part of one it has."""
        trials = []
        for place, old in enumerate(model.structures):
            for factors in ((0.1, 1.3), (0.35, 1.6), (0.7, 4)):
                parts = (
                    Structure(old.shape, old.sill / 2, replace(old.ellipsoid, ranges=ranges))
                    for ranges in np.outer(factors, old.ellipsoid.ranges)
                )
                structures = (*model.structures[:place], *parts, *model.structures[place + 1 :])
                trials.append(Variogram(model.nugget, structures))
        space, count = self.space, len(model.structures) + 1
        start = self.likeliest(trials, model)
        if isotropic:
            return self.refined(start, space.resize, 2 * count, (8,))
        parameters = space.angles + count * (1 + space.dimensions)
        return self.refined(start, space.turn, parameters, (4, 4))


def fitting_seconds(samples: int) -> float:
    """The estimated time of `fit_scores` for this number of `samples`, which it thins if many."""
    if samples < _FEWEST_FOR_ANISOTROPY:
        return 0.03
    return 0.2 + 2e-4 * min(samples, 2500) + 1.5e-5 * min(samples, 30_000) + 2e-6 * samples


def fit_scores(
    points: Floats, scores: Scores, dimensions: int, anisotropic: Anisotropic = "auto"
) -> ScoreFit:
    """The likeliest variogram of normal scores, with a sill of 1 and ranges in length units.

        minimise  deviance + 3 × the number of parameters

    The deviance is −2 ln(likelihood), plus the penalties of `ParameterSpace.prior`.

    points: coordinates, (3, n), in length units, with no two alike.
    scores: the samples' normal scores, which must vary.
    dimensions: how many of x, y and z the data use.
    anisotropic: True or False to decide it, or "auto" to let the samples decide.
    """
    likelihood = Likelihood.of(points, scores)
    if dimensions == 3 and not np.ptp(points[2]):
        dimensions = 2
    fitter = _Fitter(likelihood, _parameter_space(likelihood, dimensions))
    isotropic = fitter.sphere()
    enough = anisotropic is True or (anisotropic and len(scores.values) >= _FEWEST_FOR_ANISOTROPY)
    found = [(isotropic, True)]
    if enough and dimensions > 1:
        stretched = fitter.ellipsoid(isotropic.model)
        # An isotropic model that is far worse is dropped. Otherwise structures are added to both,
        # since either may then be the better.
        drop_sphere = anisotropic is True or isotropic.cost > stretched.cost + 20
        found = [*found[drop_sphere:], (stretched, False)]
    best = min((_nested(fitter, *each) for each in found), key=lambda each: each.cost)
    pure_nugget = Variogram(1.0)
    evidence = likelihood.deviance(
        likelihood.chain(pure_nugget), pure_nugget, lambda _: np.empty(0)
    )
    evidence -= best.deviance
    model = refit_beneath_ties(likelihood, fitter.space, best.model)
    return ScoreFit(_in_order(model, dimensions), evidence)


def _nested(fitter: _Fitter, best: _Candidate, isotropic: bool) -> _Candidate:
    while len(best.model.structures) < _MOST_STRUCTURES:
        trial = fitter.nested(best.model, isotropic)
        if trial.cost >= best.cost:
            break
        best = trial
    return best


def _parameter_space(likelihood: Likelihood, dimensions: int) -> ParameterSpace:
    """Ranges may run from the closest samples' spacing to well past the samples' extent."""
    chain, centres = likelihood.chain(Variogram(1.0)), likelihood.samples.centres
    closest = np.linalg.norm(
        centres[:, chain.neighbours.rows[1:, 0]] - centres[:, chain.rows[1:]], axis=0
    )
    shortest = max(float(np.quantile(closest, 0.05)), 1e-30)
    radius = float(np.quantile(np.linalg.norm(centres, axis=0), 0.95))
    return ParameterSpace(dimensions, shortest, max(8 * radius, 8 * shortest))


def _in_order(model: Variogram, dimensions: int) -> Variogram:
    """Structures from the smallest up, and axes in the order of the largest one's ranges."""
    structures = sorted(model.structures, key=lambda s: s.ellipsoid.ranges[:dimensions].prod())
    order = np.argsort(-structures[-1].ellipsoid.ranges[:dimensions], kind="stable")
    axes = structures[-1].ellipsoid.axes[[*order, *range(dimensions, 3)]]
    padded = [*order, *[order[-1]] * (3 - dimensions)]
    return Variogram(
        model.nugget,
        tuple(
            replace(s, ellipsoid=Ellipsoid(s.ellipsoid.ranges[padded], axes)) for s in structures
        ),
    )
