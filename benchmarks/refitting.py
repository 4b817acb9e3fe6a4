"""Stepwise regression the plain way: a new least-squares fit for every candidate. Tests use it as an oracle."""

import numpy as np
from scipy import stats


def fit(X, y, columns):
    """The residual sum of squares, and the weights less the intercept."""
    design = np.column_stack([np.ones(len(y)), X[:, columns]])
    weights = np.linalg.lstsq(design, y)[0]
    return np.sum((y - design @ weights) ** 2), weights[1:]


def stepwise_by_refitting(X, y, enter=0.10, remove=0.15, iterations=60):
    """The weights, and how many features were removed on the way."""

    def p_value(smaller, larger, size):
        freedom = len(y) - size - 1
        return stats.f.sf((smaller - larger) / larger * freedom, 1, freedom)

    chosen, removals = [], 0
    for _ in range(iterations):
        residual, best = min(
            (fit(X, y, [*chosen, one])[0], one) for one in range(X.shape[1]) if one not in chosen
        )
        if p_value(fit(X, y, chosen)[0], residual, len(chosen) + 1) >= enter:
            break
        chosen.append(best)
        while True:
            residual, worst = min(
                (fit(X, y, [other for other in chosen if other != one])[0], one) for one in chosen
            )
            if p_value(residual, fit(X, y, chosen)[0], len(chosen)) <= remove:
                break
            chosen.remove(worst)
            removals += 1
    weights = np.zeros(X.shape[1])
    weights[chosen] = fit(X, y, chosen)[1]
    return weights, removals
