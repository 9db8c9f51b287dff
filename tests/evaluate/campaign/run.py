"""Solves seeded problems, and judges each on all its targets against a sum in NumPy.

Eight problems share a scene's points and kernel. Each has its own strengths, method, tolerance and
plan. The exit status is 1 if a success was wrong.
"""

import argparse
import collections
import sys
import time
import warnings

import numpy as np
import scenes

import bldtt

METHODS = ["auto", "auto", "auto", "bldtt", "bldtt", "bldtt", "bltc", "cp-bltc", "direct"]
HARMONIC = ("coulomb", "coulomb-dipole", "yukawa", "helmholtz")
FLOOR = 64 * np.finfo(float).eps


def quantities(formula, values):
    """The sizes at each target of what the tolerance bounds: the values, and the gradients."""
    parts = (values[:, :1], values[:, 1:]) if formula.gradient else (values,)
    return [np.sqrt((abs(part) ** 2).sum(1)).astype(float) for part in parts]


def relative_errors(formula, results, exact, sizes, decays):
    """For each norm of docs/accuracy.md, the error over the results and over the sum of |G| |q|."""
    found = []
    for error, size, terms in zip(
        *(quantities(formula, v) for v in (results - exact, exact, sizes)), strict=True
    ):
        weights = [np.ones(len(size))]
        if not decays:
            cap = 3 * np.quantile(size, 0.9)
            weights.append(cap / np.maximum(size, cap))
        for weight in weights:
            total = scenes.norm(weight * error)
            found.append((total / scenes.norm(weight * size), total / scenes.norm(weight * terms)))
    return found


def solve(scene, variant, random):
    formula = scene.formula
    methods = METHODS + 3 * ["fgt"] if formula.name.startswith("gaussian") else METHODS
    if formula.name.partition(":")[0] in HARMONIC:
        methods = METHODS + 3 * ["fmm97"]
    digits = random.uniform(2, 12) if random.random() < 0.35 else random.uniform(2, 7)
    options = {
        "method": str(random.choice(methods)),
        "tolerance": 10**-digits,
        "gradient": formula.gradient,
        # Small plans build operators only if they expect to use them often.
        "evaluations": int(
            random.choice([1, 10 if digits > 6 or formula.name == "batched" else 300])
        ),
    }
    strengths = scene.strengths[:, variant].squeeze()
    with bldtt.Plan(scene.sources, scene.targets, kernel=formula.kernel(), **options) as plan:
        try:
            results = plan.evaluate(strengths)
        except bldtt.ToleranceError:
            results = None
        return options, results, plan.statistics()


def judge(scene, variant, exact, sizes, options, results, statistics):
    """The outcome, and the worst error over the tolerance."""
    if results is None or statistics.missed_tolerance:
        return "reported a miss", 0
    formula, tolerance = scene.formula, options["tolerance"]
    results = results.reshape(len(results), -1)
    # Which results have decayed is the library's choice, so those kernels get the l2 norm alone.
    decays = any(name in formula.name for name in ("yukawa", "gaussian", "matern"))

    def excess(reference):
        errors = relative_errors(formula, results, reference, sizes, decays)
        excused = FLOOR if statistics.at_rounding_floor else 0
        return max(0 if of_terms <= excused else error / tolerance for error, of_terms in errors)

    worst = excess(exact)
    if not worst <= 1:  # the rounding of the reference itself may be to blame
        targets = scene.sources if scene.targets is None else scene.targets
        strengths = scene.strengths[:, variant : variant + 1]
        worst = excess(formula.sum(targets, scene.sources, strengths, np.longdouble)[0][:, 0])
    if not worst <= 1:
        return "WRONG", worst
    return "at the floor" if statistics.at_rounding_floor else "met", worst


def run_scene(seed, largest, tally, verbose):
    random = np.random.default_rng(seed)
    family = scenes.FAMILIES[seed % len(scenes.FAMILIES)]
    scene = family(random, int(1200 * (largest / 1200) ** random.random() ** 1.5))
    targets = scene.sources if scene.targets is None else scene.targets
    exact, sizes = scene.formula.sum(targets, scene.sources, scene.strengths)
    for variant in range(scenes.VARIANTS):
        start = time.perf_counter()
        options, results, statistics = solve(scene, variant, random)
        seconds = time.perf_counter() - start
        outcome, worst = judge(
            scene, variant, exact[:, variant], sizes[:, variant], options, results, statistics
        )
        counts = tally[family.__name__]
        counts["problems"] += 1
        counts[outcome] += 1
        counts["with a far field"] += statistics.degree > 0
        counts["retried"] += statistics.attempts > 1
        counts["worst"] = max(counts["worst"], worst)
        if verbose or outcome in ("WRONG", "reported a miss"):
            print(
                f"{outcome}: scene {seed}.{variant}, {family.__name__}, {scene.formula.name},",
                f"{len(scene.sources)} to {len(targets)}, {options}: {worst:.2f} of the tolerance,",
                f"estimate {statistics.error_estimate / options['tolerance']:.2f},",
                f"{statistics.attempts} attempts, {seconds:.2f} s",
                flush=True,
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first scene's seed")
    parser.add_argument("--scenes", type=int, default=1260)
    parser.add_argument("--largest", type=int, default=10000, help="about the most points")
    parser.add_argument("--verbose", action="store_true", help="a line for every problem")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    tally = collections.defaultdict(collections.Counter)
    for seed in range(arguments.first, arguments.first + arguments.scenes):
        run_scene(seed, arguments.largest, tally, arguments.verbose)

    columns = ["problems", "with a far field", "retried", "met", "at the floor", "reported a miss"]
    print("| family |", " | ".join(columns), "| wrong | worst error / tolerance |")
    print("|---" * (len(columns) + 3) + "|")
    for family, counts in tally.items():
        row = " | ".join(str(counts[column]) for column in [*columns, "WRONG"])
        print(f"| {family.replace('_', ' ')} | {row} | {counts['worst']:.2f} |")
    return any(counts["WRONG"] for counts in tally.values())


if __name__ == "__main__":
    sys.exit(main())
