"""Several tests on the same relabellings, with one valid p-value for them all."""

from abc import abstractmethod
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import validate_data

from .._utils.parallel import slices
from .._utils.sharing import sharing
from .._utils.validation import draw_seed
from ..inference._base import BaseTest
from ..inference._engine import Statistic
from ..inference._relabelling import RUN, Relabellings
from ._steps import configure, fit_blind


class Stack(Statistic):
    """The members' statistics side by side; a member that is a family has several."""

    def __init__(self, parts: list[Statistic]) -> None:
        self.parts = parts
        self.widths: list[int] = [
            sum(part.widths) if isinstance(part, Stack) else 1 for part in parts
        ]

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        columns = []
        for part in self.parts:  # each in blocks of the size that it can hold
            tasks = slices(
                len(labelings), max(RUN, part.block_size(labelings.shape[1]))
            )
            values = [part(labelings[task], n_classes) for task in tasks]
            columns.append(np.concatenate(values))
        return np.column_stack(columns)

    def block_size(self, n_rows: int) -> int:
        return max(part.block_size(n_rows) for part in self.parts)


class FamilyTest(BaseTest):
    """Rank each member's values into p-values, and test the sum of their inverses."""

    @abstractmethod
    def _members(self) -> list[Any]:
        """The unfitted tests, or Pipelines that end in one."""

    @abstractmethod
    def _report(self, members: list[Any], columns: dict[str, Any]) -> None:
        """Set ``results_`` and the like, from the fitted members and their figures."""

    def _prepare(self, X: Any, seed: int) -> Statistic:
        members = [configure(member, n_jobs=self.n_jobs) for member in self._members()]
        with sharing() as work:
            work.n_neighbors = max(work.n_neighbors, *map(_most_neighbors, members))
        parts = [_prepare_member(member, X, seed) for member in members]
        validate_data(self, X, skip_check_array=True)
        self._fitted_members = members
        return Stack(parts)

    def _conclude(
        self, statistic: Statistic, values: np.ndarray, relabellings: Relabellings
    ) -> np.ndarray:
        assert isinstance(statistic, Stack)
        tests = [final_test(member) for member in self._fitted_members]
        own_values = np.split(values, np.cumsum(statistic.widths)[:-1], axis=1)
        p_values = np.column_stack(
            [
                test._conclude(
                    part, own if isinstance(part, Stack) else own[:, 0], relabellings
                )
                for test, part, own in zip(
                    tests, statistic.parts, own_values, strict=True
                )
            ]
        )
        columns = {
            name: np.array([getattr(test, f"{name}_") for test in tests])
            for name in ("statistic", "z_score", "p_value")
        }
        columns["adjusted_p_value"] = westfall_young(p_values)
        self._report(self._fitted_members, columns)
        combined = (1 / p_values).sum(axis=1)
        return super()._conclude(statistic, combined, relabellings)

    def _seed_source(self) -> Any:
        tests = map(final_test, self._members())
        sources = [self.random_state, *(test._seed_source() for test in tests)]
        return next((source for source in sources if source is not None), None)

    def _takes_square_input(self) -> bool:
        first = self._fitted_members[0]
        if isinstance(first, BaseTest):
            return first._takes_square_input()
        return super()._takes_square_input()


def westfall_young(p_values: np.ndarray) -> np.ndarray:
    """Step-down adjusted p-values, from (n_labelings, n_members), observed first."""
    order = np.argsort(p_values[0], kind="stable")
    smallest_left = np.minimum.accumulate(p_values[:, order[::-1]], axis=1)[:, ::-1]
    shares = np.mean(smallest_left <= p_values[0, order], axis=0)
    return np.maximum.accumulate(shares)[np.argsort(order)]


def final_test(member: Any) -> BaseTest:
    """The test that a member is, or ends in."""
    while isinstance(member, Pipeline):
        member = member.steps[-1][1]
    if not isinstance(member, BaseTest):
        raise ValueError(
            "Expected a test from sklearn_delaunay, or a Pipeline that ends in one; "
            f"got {member!r}."
        )
    return member


def _most_neighbors(member: Any) -> int:
    """The longest neighbour list that a member's parameters ask for."""
    per_unit = {"n_neighbors": 1, "n_components": 4}
    return max(
        int(value) * per_unit.get(name.rpartition("__")[2], 0)
        for name, value in [("", 0), *member.get_params().items()]
        if isinstance(value, int | np.integer)
    )


def _prepare_member(member: Any, X: Any, seed: int) -> Statistic:
    """Fit a member's steps without labels, sharing those that others have fitted."""
    if not isinstance(member, Pipeline):
        own = member.random_state
        return member._prepare(X, seed if own is None else draw_seed(own))
    for place, (name, step) in enumerate(member.steps[:-1]):
        if step is not None and step != "passthrough":
            step, X = _fit_step(configure(step, random_state=seed), X)
            member.steps[place] = (name, step)
    return _prepare_member(member.steps[-1][1], X, seed)


def _fit_step(step: Any, X: Any) -> tuple[Any, Any]:
    with sharing() as work:
        return work.once(lambda: (step, fit_blind(step, X)), X, "step", step)
