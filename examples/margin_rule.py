"""A stopping rule that learns how far the best cell must lead."""

import numpy as np


class MarginRule:
    """Stops once a cell leads by more than a wrong cell did in most calibration characters.

    In every method, `scores` is (flashes,), and `lit` is (flashes, cells) of bool.

    Args:
        quantile: The share of calibration characters in which no wrong cell reaches the margin.
    """

    def __init__(self, quantile: float = 0.95) -> None:
        self.quantile = quantile
        self.baseline = 0.0
        self.margin = 0.0

    def evidence(self, scores: np.ndarray, lit: np.ndarray) -> np.ndarray:
        """Return, for each cell, the sum of the scores of the flashes that lit it."""
        return (scores - self.baseline) @ lit

    def stops(self, scores: np.ndarray, lit: np.ndarray) -> bool:
        """Return whether the flashes so far are enough."""
        _, lead = self._leader(scores, lit)
        return lead > self.margin

    def fit(self, characters: list[tuple[np.ndarray, np.ndarray, int]]) -> None:
        """Learn from the scores, the lit cells and the true cell of each character."""
        # Scores count from halfway between the classes, so a flash can speak against its cells.
        all_scores = np.concatenate([scores for scores, _, _ in characters])
        is_target = np.concatenate([lit[:, cell] for _, lit, cell in characters])
        self.baseline = float(all_scores[is_target].mean() + all_scores[~is_target].mean()) / 2
        wrong_leads = [self._largest_wrong_lead(*character) for character in characters]
        self.margin = float(np.quantile(wrong_leads, self.quantile))

    def _leader(self, scores: np.ndarray, lit: np.ndarray) -> tuple[int, float]:
        """Return the best cell, and its lead over the second best."""
        evidence = self.evidence(scores, lit)
        second, best = np.argsort(evidence)[-2:]
        return int(best), float(evidence[best] - evidence[second])

    def _largest_wrong_lead(self, scores: np.ndarray, lit: np.ndarray, cell: int) -> float:
        largest = 0.0
        for count in range(1, len(scores) + 1):
            leader, lead = self._leader(scores[:count], lit[:count])
            if leader != cell:
                largest = max(largest, lead)
        return largest
