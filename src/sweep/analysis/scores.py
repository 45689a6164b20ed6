"""The competitions' scores."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from sweep.analysis.blocks import Floats

CEC2017_WEIGHTS = {10: 0.1, 30: 0.2, 50: 0.3, 100: 0.4}
MRDE_WEIGHTS = {10: 0.2, 30: 0.3, 50: 0.5}


def cec2017_score(means: Mapping[int, pd.DataFrame], weights: Mapping[int, float] = CEC2017_WEIGHTS) -> pd.DataFrame:
    """From each dimension's mean errors, for the algorithms that all of them have."""
    tables = {dim: table for dim, table in means.items() if dim in weights}
    algos = sorted(set.intersection(*(set(table.columns) for table in tables.values())))
    errors = sum(weights[dim] * table[algos].sum() for dim, table in sorted(tables.items()))
    ranks = sum(weights[dim] * table[algos].rank(axis=1).sum() for dim, table in sorted(tables.items()))
    sums = pd.DataFrame({"SE": errors, "SR": ranks})
    halves = (50 * (sums.min() / sums)).where(sums != sums.min(), 50.0)
    scores = sums.assign(score_1=halves["SE"], score_2=halves["SR"], score=halves.sum(axis=1))
    return scores.sort_values("score", ascending=False, kind="stable")


def u_scores(reached_at: Sequence[Floats], errors: Sequence[Floats]) -> Floats:
    """For one function, from each algorithm's n runs. `reached_at` is inf for a run that missed the target."""
    when, error = np.array(reached_at), np.array(errors)
    n = when.shape[1]
    # Those that reached the target come first, by evaluations; the rest follow by error.
    places = np.where(
        np.isfinite(when), stats.rankdata(when).reshape(-1, n), when.size + stats.rankdata(error).reshape(-1, n)
    )
    return np.asarray(stats.rankdata(-places).reshape(-1, n).sum(axis=1) - n * (n + 1) / 2)
