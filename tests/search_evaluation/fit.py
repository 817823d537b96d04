"""Fits the weights of the search's verification, and prints src/detection/verify/weights.cpp.

usage: fit.py SAMPLES_FILE > src/detection/verify/weights.cpp

The samples come from `edgepose_evaluate_search FIRST LAST SAMPLES_FILE`. Each instance that is there must win against
all wrong candidates of its search and against "absent", which has odds of 1; and "absent" must win against the wrong
candidates alone. So the result is a log odds that already counts how many poses a search tries.
"""
import re
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

Floats = NDArray[np.float64]

TRAITS = Path(__file__).resolve().parents[2] / "src/detection/verify/traits.hpp"
SEED, SEARCH, SETTING, STAGE, INSTANCE, SHOWN, SHARE, LOG_ODDS, WEIGHT, FIRST_TRAIT = range(10)
GLANCED, ALIGNED, EXAMINED = 1, 2, 3
BLENDS = 8
# Penalties on the square of a trait's own weight, and of those into and out of a blend; from cross-validation.
OWN_PENALTY, BLEND_PENALTY = 0.03, 0.3
# Each search has its traits shifted by about this share of their spread, as a camera and a room would shift them. So no
# few traits carry all the weight.
JITTER = 0.25
# A wrong pose on the right thing loses to the right pose, unless the search misses that. It does so about this often.
MISSED_SHARE = 0.1


def read_traits() -> tuple[list[str], list[int]]:
    """Their names, and the sign that each weight must have, from the headings of the enum."""
    text = TRAITS.read_text().split("enum class Trait")[1].split("kCount")[0]
    names: list[str] = []
    signs: list[int] = []
    for sign, part in zip([1, -1, 0], re.split(r"// Against it|// Either way", text)):
        found = re.findall(r"^ +(k\w+),", part, re.MULTILINE)
        names += found
        signs += [sign] * len(found)
    return names, signs


class Problem:
    """The candidates of one stage that are clearly right or clearly wrong."""

    def __init__(self, rows: Floats, right_share: float, wrong_share: float) -> None:
        right = (rows[:, SHARE] < right_share) & (rows[:, SHOWN] >= 0.45)
        clear = right | (rows[:, SHARE] > wrong_share)
        rows, right = rows[clear], right[clear]
        self.traits = rows[:, FIRST_TRAIT:]
        self.right = right
        self.count = rows[:, WEIGHT]
        self.count_alone = self.count * ~right * np.where(rows[:, SHARE] < 0.8, MISSED_SHARE, 1)
        self.search = np.unique(rows[:, SEED] * 1000 + rows[:, SEARCH], return_inverse=True)[1]
        _, first, self.instance = np.unique(self.search[right] * 100 + rows[right, INSTANCE], return_index=True,
                                            return_inverse=True)
        self.search_of_instance = self.search[right][first]
        self.worth = np.clip(4 * rows[right, SHOWN][first] - 1.8, 0.2, 1)
        self.copies = np.bincount(self.instance)

    def loss(self, log_odds: Floats) -> tuple[float, Floats]:
        """The negative log likelihood, and its gradient."""
        odds = np.exp(np.clip(log_odds, -100, 100))
        wrong = 1 + np.bincount(self.search, odds * self.count * ~self.right)
        alone = 1 + np.bincount(self.search, odds * self.count_alone)
        true = np.bincount(self.instance, odds[self.right]) / self.copies
        total = true + wrong[self.search_of_instance]
        # Some instances cannot be seen at all; their pull is bounded.
        chance = true / total
        pull = self.worth * chance / (chance + 1e-4)
        loss = -(self.worth * np.log(chance + 1e-4)).sum() + np.log(alone).sum()
        by_wrong = np.bincount(self.search_of_instance, pull / total, len(wrong))
        by_odds = by_wrong[self.search] * self.count + self.count_alone / alone[self.search]
        by_odds[self.right] = (pull * (1 / total - 1 / true) / self.copies)[self.instance]
        return float(loss), by_odds * odds


def fit(problem: Problem, names: list[str], signs: list[int]) -> Floats:
    """A row for each trait: its own weight, and its share in each blend. The last row has the blends' weights."""
    one = names.index("kOne")
    mean = problem.traits.mean(axis=0)
    mean[one] = 0
    traits = (problem.traits - mean).astype(np.float32)
    row_signs = np.array([*signs, 1])[:, None]
    first = np.random.default_rng(0).normal(0, 0.3, (len(row_signs), 1 + BLENDS))
    first = np.where(row_signs == 0, first, row_signs * np.abs(first))
    first[:, 0] = row_signs[:, 0]
    first[one, 0] = -5
    penalties = np.tile([OWN_PENALTY] + BLENDS * [BLEND_PENALTY], (len(first), 1))
    penalties[one] /= 10

    def objective(flat: Floats) -> tuple[float, Floats]:
        weights = flat.reshape(first.shape)
        sums = traits @ weights[:-1].astype(np.float32)
        blends = np.tanh(sums[:, 1:])
        loss, by_odds = problem.loss(sums[:, 0] + blends @ weights[-1, 1:])
        by_odds[np.abs(by_odds) < 1e-12] = 0  # as float32 they would be denormal, and slow
        by_sums = np.c_[by_odds, by_odds[:, None] * (1 - blends * blends) * weights[-1, 1:]].astype(np.float32)
        gradient = np.r_[traits.T @ by_sums, [np.r_[0, by_odds @ blends]]]
        return loss + float((penalties * weights * weights).sum()), (gradient + 2 * penalties * weights).ravel()

    # More of what speaks for a pose never lowers its odds, whatever the pictures that it is fitted to.
    bounds: list[tuple[float | None, float | None]]
    bounds = [(0 if sign > 0 else None, 0 if sign < 0 else None) for sign in row_signs.repeat(1 + BLENDS)]
    result = minimize(objective, first.ravel(), jac=True, method="L-BFGS-B", bounds=bounds, options={"maxiter": 170})
    weights: Floats = result.x.reshape(first.shape).round(2)
    weights[one] -= mean @ weights[:-1]
    weights[-1, 0] = 1
    return weights


def table(name: str, weights: Floats, names: list[str]) -> str:
    rows = ["    {" + ", ".join(f"{weight + 0.0:.2f}F" for weight in row) + "}," for row in weights]
    width = max(map(len, rows))
    lines = "".join(f"{row:{width}}  // {trait}\n" for row, trait in zip(rows, [*names, "what each sum is worth"]))
    return f"const TraitWeights {name}{{{{\n{lines}}}}};\n\n"


def glance_problem(rows: Floats) -> Problem:
    """A glance need only come among the best hundred."""
    glances = rows[rows[:, STAGE] == GLANCED][::2].copy()
    glances[:, WEIGHT] /= 10
    return Problem(glances, 0.12, 0.3)


def close_problem(rows: Floats) -> Problem:
    """Many of these have come to the same wrong pose."""
    aligned = rows[rows[:, STAGE] == ALIGNED].copy()
    aligned[:, WEIGHT] /= 6
    return Problem(aligned, 0.08, 0.18)


def drawn_problem(rows: Floats) -> Problem:
    return Problem(rows[rows[:, STAGE] == EXAMINED], 0.08, 0.16)


def jitter(rows: Floats) -> None:
    """A trait that is 0 is one that was not measured, and stays so."""
    search = np.unique(rows[:, SEED] * 1000 + rows[:, SEARCH], return_inverse=True)[1]
    random = np.random.default_rng(0)
    for values in rows.T[FIRST_TRAIT:]:
        measured = values != 0
        if measured.any():
            values += measured * random.normal(0, JITTER * values[measured].std(), search.max() + 1)[search]


def main() -> None:
    names, signs = read_traits()
    rows = np.fromfile(sys.argv[1], np.float32).reshape(-1, FIRST_TRAIT + len(names)).astype(float)
    # Colours that were learnt are known, but not point for point. A quarter of the searches stand for those.
    for name in ["kModelKnown", "kModelHue", "kModelGrey", "kPaint", "kHuesFit", "kHueDetails", "kGreyDetails",
                 "kHuesDue"]:
        rows[rows[:, SEARCH] % 4 == 0, FIRST_TRAIT + names.index(name)] = 0
    jitter(rows)
    print("// Written by tests/search_evaluation/fit.py.\n"
          '#include "detection/verify/traits.hpp"\n\nnamespace edgepose {\n\n'
          + table("kGlanceWeights", fit(glance_problem(rows), names, signs), names)
          + table("kCloseWeights", fit(close_problem(rows), names, signs), names)
          + table("kDrawnWeights", fit(drawn_problem(rows), names, signs), names) + "}  // namespace edgepose")


if __name__ == "__main__":
    main()
