"""Several tests on the same relabellings, with one valid p-value for them all."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from .._base import (
    ALPHA,
    BaseTest,
    Section,
    configure,
    final_test,
    steps_before_test,
    transform,
)
from .._input import record_features
from .._spatial import PooledPoints, pool
from .._utils import draw_seed, warn_user
from ..exceptions import TooFewRelabellingsWarning
from ..inference import Labels, Relabellings, Stack, Statistic, westfall_young
from ..manifold import neighbors_asked_of
from ._members_section import members_section


class FamilyTest(BaseTest):
    """Rank each member's values into p-values, and test the sum of their inverses.

    Members are used only through the methods that `BaseTest` documents.
    """

    #: Whether the members' names are kinds of difference, as the summary then says.
    _members_are_kinds: ClassVar[bool] = False
    #: Whether a member counts by its rank alone, however far ahead it is.
    _combines_by_rank: ClassVar[bool] = True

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
        overall = super().conclude(statistic, values, relabellings)
        if self._combines_by_rank and not relabellings.exact:
            _warn_if_first_place_is_lost(columns["p_value"], self.p_value_, len(values))
        return overall

    def _findings(self) -> list[Section]:
        return [members_section(self.results_, self._members_are_kinds)]

    def _labels_type(self) -> type[Labels]:
        types = {final_test(member)._labels_type() for member in self._members()}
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


def _warn_if_first_place_is_lost(
    of_members: np.ndarray, of_family: float, n_labelings: int
) -> None:
    """Each member puts some labeling first, and those tie with a true finding."""
    if of_members.min() <= 1 / n_labelings <= ALPHA < of_family:
        warn_user(
            TooFewRelabellingsWarning,
            f"{n_labelings - 1} permutations are too few for a family of "
            f"{len(of_members)} tests. One of them has the smallest p-value possible, "
            f"but the family's is {of_family:.2g}. Raise n_permutations to at least "
            f"{round(2 * len(of_members) / ALPHA)}.",
        )


def _neighbors_needed(member: Any) -> int:
    asked = [neighbors_asked_of(step) for _, _, step in steps_before_test(member)]
    return max([final_test(member).n_neighbors_needed(), *asked])


def _prepare_member(member: Any, points: PooledPoints, seed: int) -> Statistic:
    """Fit a member's steps without labels, sharing those that others have fitted."""
    for pipeline, name, step in steps_before_test(member):
        fitted, points = transform(configure(step, random_state=seed), points)
        pipeline.set_params(**{name: fitted})
    member = final_test(member)
    if member.random_state is not None:
        seed = draw_seed(member.random_state)
    points = pool(points, member.metric, seed)
    statistic = member.prepare(points, seed)
    record_features(member, points.data, points.n_features)
    return statistic
