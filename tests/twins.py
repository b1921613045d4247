"""Plain NumPy twins of the kernels, written from the equations and sharing no code with them."""

import itertools

import numpy as np
from scipy.spatial.transform import Rotation

SHAPES = {
    "spherical": lambda h: np.where(h < 1, 1.5 * h - 0.5 * h**3, 1),
    "cubic": lambda h: np.where(h < 1, 7 * h**2 - 8.75 * h**3 + 3.5 * h**5 - 0.75 * h**7, 1),
    "exponential": lambda h: 1 - np.exp(-3 * h),
    "gaussian": lambda h: 1 - np.exp(-3 * h**2),
}


def scaled(lags, ranges, angles=(), convention="gslib"):
    """Lags, (..., dimensions), along the major, semi-major and minor axes, over the ranges."""
    if lags.shape[-1] == 1:
        return lags / ranges[0]
    a, b, c = [*angles, 0, 0, 0][:3]
    if convention == "gslib" or not len(angles):
        axes = Rotation.from_euler("ZXY", [-a, b, c], degrees=True).as_matrix()[:, [1, 0, 2]]
    else:
        axes = Rotation.from_euler("ZXZ", [-a, -b, -c], degrees=True).as_matrix()
    return lags @ axes[: lags.shape[-1]] / [*ranges, ranges[-1], ranges[-1]][:3]


def sill(variogram):
    return variogram.get("nugget", 0) + sum(each["sill"] for each in variogram["structures"])


def gamma(variogram, one, other, points=True):
    """γ between every pair of two sets of points. Unless both are `points`, the nugget is whole."""
    lags = one[:, None] - other[None]
    result = variogram.get("nugget", 0) * (np.any(lags != 0, axis=-1) | (not points))
    for each in variogram["structures"]:
        convention = variogram.get("convention", "gslib")
        h = scaled(lags, each["ranges"], each.get("angles", ()), convention)
        result = result + each["sill"] * SHAPES[each["type"]](np.linalg.norm(h, axis=-1))
    return result


def block_points(centre, size, discretization, azimuth=0):
    """The centres of a block's sub-cells, (points, dimensions)."""
    axes = [((np.arange(n) + 0.5) / n - 0.5) * s for s, n in zip(size, discretization, strict=True)]
    offsets = np.unique(np.array(list(itertools.product(*axes))), axis=0)
    return centre + turned(offsets, azimuth)


def turned(offsets, azimuth):
    """Offsets turned clockwise about the vertical."""
    dimensions = offsets.shape[1]
    matrix = Rotation.from_euler("z", -azimuth, degrees=True).as_matrix()
    return offsets @ matrix[:dimensions, :dimensions].T


def nearest(points, target, search, holes=None):
    """The rows that a search takes, by sorting every distance."""
    lags = scaled(points - target, search.get("ranges", [1]), search.get("angles", ()))
    distances = np.linalg.norm(lags, axis=1).round(10)
    taken, octants, from_holes = [], [], []
    for row in np.argsort(distances, kind="stable"):
        octant, hole = tuple(lags[row].round(10) >= 0), None if holes is None else holes[row]
        if "ranges" in search and distances[row] > 1:
            break
        room = octants.count(octant) < search.get("max_per_octant", np.inf)
        if room and from_holes.count(hole) < search.get("max_per_hole", np.inf):
            taken.append(row)
            octants.append(octant)
            from_holes.append(hole)
    return np.array(taken[: search.get("max_samples", 32)], dtype=int)


def krige(variogram, points, values, target, mean=None):
    """Ordinary kriging in its variogram form, or simple kriging about `mean`, of one target that
    is given as its points."""
    is_point, total = len(target) == 1, sill(variogram)
    among = gamma(variogram, points, points)
    towards = gamma(variogram, points, target, is_point).mean(axis=1)
    within = gamma(variogram, target, target, is_point).mean()
    if mean is None:
        system = np.pad(among, (0, 1), constant_values=1)
        system[-1, -1] = 0
        *weights, lagrange = np.linalg.solve(system, [*towards, 1])
        weights = np.array(weights)
        estimate, variance = weights @ values, weights @ towards + lagrange - within
    else:
        weights, lagrange = np.linalg.solve(total - among, total - towards), 0
        estimate = mean + weights @ (values - mean)
        variance = total - within - weights @ (total - towards)
    return {
        "weights": weights,
        "estimate": estimate,
        "variance": variance,
        "lagrange": lagrange,
        "gamma_bar": within,
        "efficiency": 1 - variance / (total - within),
        "spread": weights @ (total - among) @ weights,
        "overlap": weights @ (total - towards),
        "negative_weight": np.minimum(weights, 0).sum(),
    }


def columns(points):
    """Points as the columns of a request."""
    return dict(zip("xyz", np.array(points).T.copy(), strict=False))


def random_variogram(rng):
    """One to three structures of any shape and anisotropy, in either convention."""
    variogram = {
        "nugget": rng.uniform(0.05, 0.5),
        "convention": str(rng.choice(["gslib", "leapfrog"])),
        "structures": [
            {
                "type": str(rng.choice(list(SHAPES))),
                "sill": rng.uniform(0.2, 1),
                "ranges": np.sort(rng.uniform(30, 150, 3))[::-1].tolist(),
                "angles": rng.uniform(-90, 180, 3).tolist(),
            }
            for _ in range(rng.integers(1, 4))
        ],
    }
    if variogram["convention"] == "leapfrog":
        for structure in variogram["structures"]:
            structure["angles"][1] %= 90
    return variogram


def gaussian_field(rng, shape, variogram):
    """An exact Gaussian field on unit cells, indexed [x, y(, z)], by circulant embedding."""
    reach = int(max(max(each["ranges"]) for each in variogram["structures"]))
    sizes = [n + max(n, 2 * reach) for n in shape]
    lags = np.stack(np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in sizes), indexing="ij"), axis=-1)
    origin = np.zeros((1, len(shape)))
    covariance = sill(variogram) - gamma(variogram, lags.reshape(-1, len(shape)), origin)
    spectrum = np.sqrt(np.maximum(np.fft.fftn(covariance.reshape(sizes)).real, 0))
    while True:
        field = np.fft.ifftn(spectrum * np.fft.fftn(rng.standard_normal(sizes))).real
        yield field[tuple(slice(n) for n in shape)]


def spherical(nugget, sill, reach):
    return {
        "nugget": nugget,
        "structures": [{"type": "spherical", "sill": sill, "ranges": [reach]}],
    }
