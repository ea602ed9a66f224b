"""Several tests on the same relabellings, with one valid p-value for them all."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np
from sklearn.pipeline import Pipeline

from .._base import BaseTest, Section, configure, transform
from .._input import record_features
from .._spatial import PooledPoints, pool
from .._utils import draw_seed
from ..inference import Design, Relabellings, Stack, Statistic, westfall_young
from ..manifold import neighbors_asked_of
from ._members_section import members_section


class FamilyTest(BaseTest):
    """Rank each member's values into p-values, and test the sum of their inverses.

    Members are used only through the methods that `BaseTest` documents.
    """

    #: Whether the members' names are kinds of difference, as the summary then says.
    _members_are_kinds: ClassVar[bool] = False

    @abstractmethod
    def _members(self) -> list[Any]:
        """The unfitted tests, or Pipelines that end in one."""

    @abstractmethod
    def _report(self, members: list[Any], columns: dict[str, Any]) -> None:
        """Set ``results_`` and the like, from the fitted members and their figures."""

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        members = [configure(member, n_jobs=self.n_jobs) for member in self._members()]
        parts = {
            place: self._prepare_one(members[place], points, seed)
            for place in sorted(
                range(len(members)), key=lambda at: -_neighbors_needed(members[at])
            )
        }
        self._fitted_members = members
        return self._stack([parts[place] for place in range(len(members))])

    def _prepare_one(self, member: Any, points: PooledPoints, seed: int) -> Statistic:
        return _prepare_member(member, points, seed)

    def _stack(self, parts: list[Statistic]) -> Stack:
        return Stack(parts)

    def n_neighbors_needed(self) -> int:
        return max(map(_neighbors_needed, self._members()))

    def conclude(
        self, statistic: Statistic, values: np.ndarray, relabellings: Relabellings
    ) -> np.ndarray:
        assert isinstance(statistic, Stack)
        tests = [final_test(member) for member in self._fitted_members]
        shares = zip(tests, statistic.parts, statistic.split(values), strict=True)
        p_values = [
            test.conclude(part, own, relabellings) for test, part, own in shares
        ]
        columns = {
            name: np.array([getattr(test, f"{name}_") for test in tests])
            for name in ("statistic", "z_score", "p_value")
        }
        columns["adjusted_p_value"] = westfall_young(np.column_stack(p_values))
        self._report(self._fitted_members, columns)
        return super().conclude(statistic, values, relabellings)

    def _findings(self) -> list[Section]:
        return [members_section(self.results_, self._members_are_kinds)]

    def _design_type(self) -> type[Design]:
        types = {final_test(member)._design_type() for member in self._members()}
        if len(types) > 1:
            raise ValueError(
                "Some members read y as classes and others as a numeric outcome, so "
                "they cannot share their relabellings. Combine tests of one sort."
            )
        return types.pop()

    def _seed_source(self) -> Any:
        sources = [self.random_state]
        for test in map(final_test, self._members()):
            is_family = isinstance(test, FamilyTest)
            sources.append(test._seed_source() if is_family else test.random_state)
        return next((source for source in sources if source is not None), None)

    def _takes_square_input(self) -> bool:
        return getattr(self, "n_features_in_", None) == len(self._class_index)


def final_test(member: Any) -> BaseTest:
    """The test that a member is, or ends in."""
    while isinstance(member, Pipeline):
        member = member[-1]
    if not isinstance(member, BaseTest):
        raise ValueError(
            "Expected a test from sklearn_delaunay, or a Pipeline that ends in one; "
            f"got {member!r}."
        )
    return member


def _neighbors_needed(member: Any) -> int:
    if isinstance(member, Pipeline):
        return max(_neighbors_needed(step) for _, step in member.steps)
    if isinstance(member, BaseTest):
        return member.n_neighbors_needed()
    return neighbors_asked_of(member)


def _prepare_member(member: Any, points: PooledPoints, seed: int) -> Statistic:
    """Fit a member's steps without labels, sharing those that others have fitted."""
    if isinstance(member, Pipeline):
        for name, step in member.steps[:-1]:
            if step is not None and step != "passthrough":
                fitted, points = transform(configure(step, random_state=seed), points)
                member.set_params(**{name: fitted})
        return _prepare_member(member[-1], points, seed)
    if member.random_state is not None:
        seed = draw_seed(member.random_state)
    points = pool(points, member.metric, seed)
    statistic = member.prepare(points, seed)
    record_features(member, points.data, points.n_features)
    return statistic
