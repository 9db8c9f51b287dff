"""The kernels in NumPy, straight from docs/kernels.md, in doubles or long doubles."""

import math

import numpy as np

import bldtt


def screened(kappa, eps):
    def terms(r2):
        r, inverse = np.sqrt(r2), 1 / np.sqrt(r2 + eps * eps)
        value = np.exp(-kappa * r) * inverse if kappa else inverse
        yield value
        yield -value * (np.where(r > 0, kappa / r, 0) + inverse * inverse)

    return terms


def sine(k):
    def terms(r2):
        x = k * np.sqrt(r2)
        yield k * np.where(x == 0, 1, np.sin(x) / x)
        series = sum(
            2 * n * (-1) ** n * x ** (2 * n - 2) / math.factorial(2 * n + 1) for n in range(1, 9)
        )
        yield k**3 * np.where(abs(x) < 0.4, series, (x * np.cos(x) - np.sin(x)) / x**3)

    return terms


def wave(k):
    def terms(r2):
        r = np.sqrt(r2)
        value = (np.cos(k * r) + 1j * np.sin(k * r)) / r
        yield value
        yield value * (1j * k * r - 1) / r2

    return terms


def bell(delta, squared=False):
    def terms(r2):
        value = np.exp(-r2 / delta)
        yield r2 * value if squared else value
        yield 2 * value * (1 - r2 / delta) if squared else -2 * value / delta

    return terms


def multiquadric(c, power):
    def terms(r2):
        value = np.sqrt(r2 + c * c) ** power
        yield value
        yield power * value / (r2 + c * c)

    return terms


def matern(length):
    def terms(r2):
        s = np.sqrt(r2) / length
        decay = np.exp(-s)
        yield (1 + s) * decay
        yield -decay / length**2

    return terms


def cross(d):
    """The entries of a -> a x d."""
    return [[None, d[2], -d[1]], [-d[2], None, d[0]], [d[1], -d[0], None]]


def times(factor, matrix):
    return [[None if entry is None else factor * entry for entry in row] for row in matrix]


def dyadic(own, along, d):
    return [[along * d[i] * d[j] + (own if i == j else 0) for j in range(3)] for i in range(3)]


class Formula:
    """`entries(d, r2)` gives G as nested lists [result][strength], with None for 0."""

    strengths, singular, dtype = 1, False, float

    def __init__(self, name, gradient=False):
        self.name, self.gradient = name, gradient

    def kernel(self):
        return self.name

    def sum(self, targets, sources, strengths, precision=np.float64):
        """From strengths [source][column][component], the sums [target][column][result] and those of
        |G| |q|."""
        targets, sources = targets.astype(precision), sources.T.astype(precision)
        strengths = strengths.astype(np.result_type(strengths, precision))
        sums, sizes = [], []
        for rows in np.array_split(targets, 1 + len(targets) * sources.shape[1] // 30000):
            d = [rows[:, axis, None] - sources[axis] for axis in range(3)]
            r2 = d[0] * d[0] + d[1] * d[1] + d[2] * d[2]
            with np.errstate(divide="ignore", invalid="ignore"):
                matrix = self.entries(d, r2)
            coincident = np.nonzero(r2 == 0) if self.singular else ([], [])
            results, magnitudes = [], []
            for row in matrix:
                terms = [(g, strengths[..., j]) for j, g in enumerate(row) if g is not None]
                for g, _ in terms:
                    g[coincident] = 0
                results.append(sum(g @ q for g, q in terms))
                magnitudes.append(sum(abs(g) @ abs(q) for g, q in terms))
            sums.append(np.stack(results, -1))
            sizes.append(np.stack(magnitudes, -1))
        return np.concatenate(sums), np.concatenate(sizes)


class Radial(Formula):
    """`terms(r2)` yields G, then G'/r."""

    def __init__(self, name, terms, gradient, singular=False, dtype=float):
        super().__init__(name, gradient)
        self.terms, self.singular, self.dtype = terms, singular, dtype

    def entries(self, d, r2):
        terms = self.terms(r2)
        rows = [[next(terms)]]
        if self.gradient:
            slope = next(terms)
            rows += [[slope * along] for along in d]
        return rows


class Tabulated(Radial):
    """The same, given to the library as a user's function of r."""

    def __init__(self, name, terms, gradient, value, derivative, singular=False):
        super().__init__(name, terms, gradient, singular)
        self.functions = value, derivative

    def kernel(self):
        return bldtt.Kernel.radial(*self.functions, singular=self.singular)


class Batched(Radial):
    def kernel(self):
        def function(targets, sources):
            d = targets - sources
            return next(self.terms(np.einsum("ij,ij->i", d, d)))

        return bldtt.Kernel.batched(function, singular=self.singular, translation_invariant=True)


class Dipole(Formula):
    strengths, singular = 4, True

    def entries(self, d, r2):
        first = 1 / np.sqrt(r2)
        third = first / r2
        rows = [[first, *(third * along for along in d)]]
        if self.gradient:
            hessian = dyadic(third, -3 * third / r2, d)
            rows += [[-third * d[axis], *hessian[axis]] for axis in range(3)]
        return rows


class Flow(Formula):
    def __init__(self, kind, eps):
        super().__init__(f"{kind}:{eps!r}")
        self.kind, self.eps, self.singular = kind, eps, eps == 0
        self.strengths = 6 if kind == "stokeslet-rotlet" else 3

    def entries(self, d, r2):
        e2 = r2.dtype.type(self.eps) ** 2
        R2 = r2 + e2
        third = 1 / (R2 * np.sqrt(R2))
        if self.kind == "biot-savart":
            return times(third, cross(d))
        H2 = third / (32 * np.arctan(r2.dtype.type(1)))
        forces = dyadic((2 * e2 + r2) * H2, H2, d)
        if self.kind == "stokeslet":
            return forces
        turning = times((5 * e2 + 2 * r2) * H2 / R2 / 2, cross(d))
        seventh = H2 / (4 * R2 * R2)
        own = (10 * e2 * e2 - 7 * e2 * r2 - 2 * r2 * r2) * seventh
        torques = dyadic(own, (21 * e2 + 6 * r2) * seventh, d)
        return [a + b for a, b in zip(forces + turning, turning + torques, strict=True)]


def make(kind, length, eps, gradient):
    """A kernel that decays or oscillates over `length`, and is smoothed within `eps`."""
    k, delta = 1 / length, length * length
    makers = {
        "coulomb": lambda: Radial(kind, screened(0, 0), gradient, True),
        "coulomb-dipole": lambda: Dipole(kind, gradient),
        "yukawa": lambda: Radial(f"{kind}:{k!r}", screened(k, 0), gradient, True),
        "regularized-coulomb": lambda: Radial(f"{kind}:{eps!r}", screened(0, eps), gradient),
        "regularized-yukawa": lambda: Radial(f"{kind}:{k!r},{eps!r}", screened(k, eps), gradient),
        "oscillatory": lambda: Radial(f"{kind}:{k!r}", sine(k), gradient),
        "helmholtz": lambda: Radial(f"{kind}:{k!r}", wave(k), gradient, True, complex),
        "gaussian": lambda: Radial(f"{kind}:{delta!r}", bell(delta), gradient),
        "gaussian-r2": lambda: Radial(f"{kind}:{delta!r}", bell(delta, True), gradient),
        "biot-savart": lambda: Flow(kind, eps),
        "stokeslet": lambda: Flow(kind, eps),
        "singular-stokeslet": lambda: Flow("stokeslet", 0),
        "stokeslet-rotlet": lambda: Flow(kind, eps),
        "own-coulomb": lambda: Tabulated(
            kind, screened(0, 0), gradient, lambda r: 1 / r, lambda r: -1 / r**2, True
        ),
        "own-gaussian": lambda: Tabulated(
            kind, bell(delta), gradient, lambda r: math.exp(-r * r / delta), None
        ),
        "own-multiquadric": lambda: Tabulated(
            kind,
            multiquadric(length, 1),
            gradient,
            lambda r: math.hypot(r, length),
            lambda r: r / math.hypot(r, length),
        ),
        "own-matern": lambda: Tabulated(
            kind,
            matern(length),
            gradient,
            lambda r: (1 + r / length) * math.exp(-r / length),
            lambda r: -r / delta * math.exp(-r / length),
        ),
        "batched": lambda: Batched(kind, multiquadric(length, -1), False),
    }
    return makers[kind]()
