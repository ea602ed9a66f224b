"""The relabellings that a design allows: all of them, or a random sample."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..._utils import as_count

if TYPE_CHECKING:
    from ._design import Design

# Each run of this many has its own random stream, so any worker can draw any run.
RUN = 16


class Relabellings:
    """A fixed list of labelings, of which the first is ``unit_codes``.

    If the design allows at most ``n_permutations``, the list holds each once and
    ``exact`` is true. Otherwise that many random ones follow the first.
    """

    def __init__(
        self, design: "Design", unit_codes: np.ndarray, n_permutations: int, seed: int
    ) -> None:
        self.design = design
        self.seed = seed
        self._codes = unit_codes.astype(np.min_scalar_type(len(design.classes)))
        self._by_stratum = np.argsort(design.unit_strata, kind="stable")
        # Beyond this, the number of relabellings no longer limits the p-value.
        self._n_distinct = _count(design, limit=max(n_permutations, 10**9))
        self.exact = self._n_distinct <= n_permutations
        self._length = int(self._n_distinct) if self.exact else n_permutations + 1
        if self.exact:
            strata = np.split(self._by_stratum, design.stratum_sizes.cumsum()[:-1])
            self._arrangements = [
                (units, _arrangements(self._codes[units]))
                for units in strata
                if np.ptp(self._codes[units])
            ]

    def __len__(self) -> int:
        return self._length

    @property
    def smallest_p_value(self) -> float:
        """The least that the design and the number of permutations can resolve."""
        return max(self.smallest_by_design, 1 / len(self))

    @property
    def smallest_by_design(self) -> float:
        """The least that any number of permutations could resolve; 0 if it is tiny."""
        design, n_distinct = self.design, self._n_distinct
        if n_distinct == math.inf and len(design.classes) <= 10:
            return 0.0
        n_twins = design.labels.n_twins(design)
        if n_distinct == math.inf:  # many classes of one group each are all twins
            n_distinct = _count(design, limit=1000 * n_twins)
        return 0.0 if n_distinct == math.inf else n_twins / n_distinct

    def describe(self) -> str:
        """Where the p-value comes from, for the summary."""
        count, is_approximate = len(self), self.design.is_approximate
        if self.exact:
            claim = "approximate, although" if is_approximate else "exact:"
            return (
                f"The p-value is {claim} all {count:,} possible labellings were tried."
            )
        if count == 1:
            return "The p-value is a large-sample approximation."
        claim = "is approximate, and comes" if is_approximate else "comes"
        return f"The p-value {claim} from {as_count(count - 1, 'random relabelling')}."

    def null_part(self, values: np.ndarray) -> np.ndarray:
        """Of one value per labeling, those that make up the null distribution."""
        return values if self.exact else values[1:]

    def block(self, block: slice) -> np.ndarray:
        """Class codes of shape (n_labelings, n_rows), from a multiple of ``RUN`` on."""
        if self.exact:
            codes = self._enumerate(np.arange(block.start, block.stop))
        else:
            runs = map(self._draw, range(block.start // RUN, -(-block.stop // RUN)))
            codes = np.vstack(list(runs))[: block.stop - block.start]
        units = self.design.units
        return codes if codes.shape[1] == len(units) else codes[:, units]

    def _enumerate(self, numbers: np.ndarray) -> np.ndarray:
        codes = np.tile(self._codes, (len(numbers), 1))
        for units, arrangements in self._arrangements:
            numbers, digit = np.divmod(numbers, len(arrangements))
            codes[:, units] = arrangements[digit]
        return codes

    def _draw(self, run: int) -> np.ndarray:
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(run,)))
        # The slower way is kept for given strata, so that their seeded results stay.
        is_modelled = self.design.basis is not None and self.design.is_approximate
        codes = self._shuffle_each(rng) if is_modelled else self._shuffle_all(rng)
        if run == 0:
            codes[0] = self._codes
        return codes

    def _shuffle_all(self, rng: np.random.Generator) -> np.ndarray:
        if len(self.design.stratum_sizes) == 1:
            return rng.permuted(np.tile(self._codes, (RUN, 1)), axis=1)
        units = rng.permuted(np.tile(np.arange(len(self._codes)), (RUN, 1)), axis=1)
        # A stable sort by stratum leaves a uniform shuffle within each.
        strata = self.design.unit_strata.astype(
            np.min_scalar_type(len(self.design.stratum_sizes))
        )
        order = np.argsort(strata[units], axis=1, kind="stable")
        codes = np.empty(units.shape, self._codes.dtype)
        codes[:, self._by_stratum] = self._codes[np.take_along_axis(units, order, 1)]
        return codes

    def _shuffle_each(self, rng: np.random.Generator) -> np.ndarray:
        places, stacks = self._stacks
        shuffled = [
            rng.permuted(np.tile(stack, (RUN, 1)), axis=1).reshape(RUN, -1)
            for stack in stacks
        ]
        return np.hstack(shuffled).astype(self._codes.dtype).take(places, axis=1)

    @cached_property
    def _stacks(self) -> tuple[np.ndarray, list[np.ndarray]]:
        """Each unit's place among arrays of codes, with a row for each stratum."""
        sizes = self.design.stratum_sizes[self.design.unit_strata]
        order = np.lexsort((self.design.unit_strata, sizes))
        widths, starts = np.unique(sizes[order], return_index=True)
        # numpy shuffles whole words fastest.
        parts = np.split(self._codes[order].astype(np.intp), starts[1:])
        stacks = [part.reshape(-1, n) for part, n in zip(parts, widths, strict=True)]
        return np.argsort(order), stacks


def _count(design: "Design", limit: int) -> float:
    """The product of the strata's multinomial coefficients; infinite past the limit."""
    # No table of strata by classes: a numeric outcome has as many classes as rows.
    n_classes = len(design.classes)
    cells = design.unit_strata.astype(np.int64) * n_classes + design.unit_codes
    cells, counts = np.unique(cells, return_counts=True)
    starts = np.r_[0, np.bincount(cells // n_classes).cumsum()]
    total = 1
    for stratum in np.flatnonzero(np.diff(starts) > 1):
        *others, placed = sorted(counts[starts[stratum] : starts[stratum + 1]].tolist())
        for count in others:
            for chosen in range(1, count + 1):
                placed += 1
                total = total * placed // chosen
                if total > limit:
                    return math.inf
    return total


def _arrangements(codes: np.ndarray) -> np.ndarray:
    """Every distinct order of the codes, the given one first."""
    left = np.bincount(codes)[None]
    orders = np.empty((1, 0), dtype=codes.dtype)
    for _ in codes:
        parents, following = np.nonzero(left)
        orders = np.column_stack([orders[parents], following.astype(codes.dtype)])
        left = left[parents]
        left[np.arange(len(left)), following] -= 1
    return np.roll(orders, -np.argmax((orders == codes).all(axis=1)), axis=0)
