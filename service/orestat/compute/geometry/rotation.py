"""Angles to axes, in the conventions of GSLIB and of the mining packages."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.special import cosdg, sindg

from orestat.compute.arrays import Floats

# The signs that make each convention's three angles GSLIB's.
_SIGNS = {"vulcan": (1, 1, -1), "surpac": (1, 1, -1), "micromine": (1, -1, -1)}


def turn(axis: int, degrees: float) -> Floats:
    """The (3, 3) matrix of a right-handed rotation. Right angles are exact.

    axis: 0, 1 or 2, for a rotation about x, y or z.
    degrees: the angle, anticlockwise as seen from the positive end of that axis.
    """
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.eye(3)
    matrix[first, first] = matrix[second, second] = cosdg(degrees)
    matrix[second, first] = sindg(degrees)
    matrix[first, second] = -matrix[second, first]
    return matrix


def principal_axes(
    angles: Sequence[float], convention: str = "gslib", about: Sequence[int] | None = None
) -> Floats:
    """Unit vectors along the major, semi-major and minor axes, as the rows of a (3, 3) matrix.

        gslib            Rz(−a₁)·Rx(a₂)·Ry(a₃), with the major axis on Y
        vulcan, surpac   gslib with a₁, a₂, −a₃
        micromine        gslib with a₁, −a₂, −a₃
        leapfrog         Rz(−a₁)·Rx(−a₂)·Rz(−a₃), with the major axis on X
        datamine         Rp(−a₁)·Rq(−a₂)·Rr(−a₃); the rows are the turned X, Y and Z

    Rx, Ry and Rz are right-handed rotations. With no angles at all, the major axis points north,
    except in `datamine`.

    angles: a₁, a₂ and a₃, in degrees; any left out are 0.
    convention: one of the names above.
    about: for `datamine`, the axes p, q and r, where 1 is X, 2 is Y and 3 is Z.

    >>> principal_axes([30, -20, 10])[0].round(4)
    array([ 0.4698,  0.8138, -0.342 ])
    """
    if convention == "datamine":
        turns = (turn(axis - 1, -angle) for axis, angle in zip(about or (), angles, strict=False))
        return reduce(np.matmul, turns, np.eye(3)).T.copy()
    signs = _SIGNS.get(convention, (1, 1, 1))
    first, second, third = (a * sign for a, sign in zip([*angles, 0, 0, 0], signs, strict=False))
    if convention == "leapfrog" and len(angles):
        return (turn(2, -first) @ turn(0, -second) @ turn(2, -third)).T.copy()
    return (turn(2, -first) @ turn(0, second) @ turn(1, third)).T[[1, 0, 2]]


def direction(azimuth: float | Floats, dip: float | Floats) -> Floats:
    """The unit vector, (3,), of a direction; or those of several, (3, n).

        (sin azimuth·cos dip, cos azimuth·cos dip, sin dip)

    azimuth: degrees clockwise from north.
    dip: degrees from the horizontal, negative downwards.
    """
    return np.array([sindg(azimuth) * cosdg(dip), cosdg(azimuth) * cosdg(dip), sindg(dip)])


@dataclass(frozen=True)
class Ellipsoid:
    """Three `ranges`, in length units, along the unit vectors that are the rows of `axes`."""

    ranges: Floats
    axes: Floats

    @classmethod
    def of(
        cls,
        ranges: Sequence[float],
        angles: Sequence[float] = (),
        convention: str = "gslib",
        dimensions: int = 3,
        about: Sequence[int] | None = None,
    ) -> "Ellipsoid":
        """An ellipsoid from its ranges and angles.

        ranges: major, semi-major and minor, in length units. A shorter list repeats its last entry.
            For `datamine` they are along the turned X, Y and Z, and the longest is put first.
        angles, convention, about: as for `principal_axes`, in degrees.
        dimensions: those of the data. If 1, the result is a sphere of the first range.
        """
        if dimensions == 1:
            return cls(np.full(3, float(ranges[0])), np.eye(3))
        padded = np.array([*ranges, ranges[-1], ranges[-1]][:3], dtype=float)
        axes, order = principal_axes(angles, convention, about), [0, 1, 2]
        if convention == "datamine":
            order.insert(0, order.pop(int(padded[:dimensions].argmax())))
        return cls(padded[order], axes[order])

    @property
    def metric(self) -> Floats:
        """The (3, 3) matrix M for which |M·lag| is 1 on the ellipsoid's surface.

        Its rows are the axes divided by their ranges, so M·lag has no units.
        """
        return self.axes / self.ranges[:, None]


def gslib_angles(axes: Floats) -> Floats:
    """The GSLIB azimuth (0 to 180), dip and tilt (−90 to 90) of some axes, in degrees.

    This inverts `principal_axes`, except that an axis may come back pointing the opposite way.

    axes: unit vectors along the major, semi-major and minor axes, as the rows of (3, 3).

    >>> gslib_angles(principal_axes([210, 20, -10])).round(6)
    array([ 30., -20.,  10.])
    """
    major, semi_major = axes[:2]
    azimuth = np.degrees(np.arctan2(major[0], major[1]))
    if not 0 <= azimuth < 180:
        major, azimuth = -major, azimuth % 180
    dip = np.degrees(np.arcsin(np.clip(major[2], -1, 1)))
    _, level, up = principal_axes([azimuth, dip])
    tilt = np.degrees(np.arctan2(-semi_major @ up, semi_major @ level))
    return np.array([azimuth, dip, (tilt + 90) % 180 - 90])
