"""The verdicts on one block, computed once for the terminal, MLflow and the report."""

from dataclasses import dataclass

import pandas as pd

from sweep.analysis.across import Friedman, friedman, pairwise
from sweep.analysis.blocks import DIGITS, Block
from sweep.analysis.per_function import TIE, against_control, smallest_p
from sweep.text import counted, listed

_CLAIMS_IN_WORDS = 5


@dataclass(frozen=True)
class Method:
    control: str | None = None  # None takes each block's best ranked
    test: str = "rank-sum"
    alpha: float = 0.05
    digits: int = DIGITS
    u_target: float | str = 1e-8  # or "mean" or "median" of the final errors


@dataclass(frozen=True, eq=False)
class Comparison:
    block: Block
    method: Method
    friedman: Friedman
    control: str
    pairs: pd.DataFrame
    tests: pd.DataFrame

    @property
    def order(self) -> list[str]:
        return list(self.friedman.ranks.index)

    @property
    def too_few_runs(self) -> bool:
        runs = max(len(sample.errors) for sample in self.block.samples.values())
        out_of_reach = smallest_p(self.method.test, runs) * len(self.block.tasks) >= self.method.alpha
        return out_of_reach and set(self.tests["mark"]) == {TIE}

    @property
    def verdict(self) -> str:
        """Which differences are significant, in plain words."""
        (best, *rivals), ranks, alpha = self.order, self.friedman.ranks, self.method.alpha
        scope = counted(len(self.block.tasks), "function")
        if not rivals:
            return f"Only {best} has results here, so there is nothing to rank."
        leaders = [algo for algo in self.order if ranks[algo] == ranks[best]]
        opening = f"{listed(leaders)} {'share' if leaders[1:] else 'has'} the best mean rank over {scope}."
        if smallest_p("signed-rank", len(self.block.tasks)) * len(self.pairs) >= alpha:
            return (
                f"{opening} With so few functions no difference across them can be significant at α = {alpha:g}; "
                "see the tests on each function."
            )
        apart = self.pairs[self.pairs["p_holm"] < alpha]
        wins = [(a, b) if up > down else (b, a) for a, b, up, down in apart[["first", "second", "R+", "R−"]].to_numpy()]
        beaten = {algo: [loser for winner, loser in wins if winner == algo] for algo in self.order}
        claims = [f"{algo} beats {listed(losers)}" for algo, losers in beaten.items() if losers]
        if not claims:
            return f"{opening} No difference is significant at α = {alpha:g}, which does not show that they are equal."
        if len(claims) > _CLAIMS_IN_WORDS:
            return (
                f"{opening} {len(wins)} of the {len(self.pairs)} pairs differ significantly at α = {alpha:g}, among "
                f"them: {'; '.join(claims[:2])}. The pairwise tests give the rest."
            )
        rest = " No other difference is significant." if len(wins) < len(self.pairs) else ""
        return f"{opening} Significant at α = {alpha:g}: {'; '.join(claims)}.{rest}"


def compare_block(block: Block, method: Method) -> Comparison:
    test = friedman(block.means)
    order = list(test.ranks.index)
    control = method.control if method.control in order else order[0]
    tests = against_control(block, str(control), method.test, method.alpha)
    return Comparison(block, method, test, str(control), pairwise(block.means, order), tests)
