"""The kinds side by side, as the adaptive test's one statistic."""

import numpy as np
from scipy.special import logsumexp

from ..inference import Stack, in_own_blocks
from ._contrasts import contrasts
from ._quadratic_forms import QuadraticForms


class SumOfKinds(Stack):
    """Each kind's value is already log Σ weight/p, so it is not ranked again."""

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        forms = next(part for part in self.parts if isinstance(part, QuadraticForms))
        if n_classes > 2 or len(labelings) > forms.block_size(labelings.shape[1]):
            return super().__call__(labelings, n_classes)
        # Two classes have one contrast, which the forms can share without holding more.
        shared = list(contrasts(labelings, n_classes, forms.rows))
        columns = {
            place: part.total(shared)
            for place, part in enumerate(self.parts)
            if isinstance(part, QuadraticForms) and part.rows is forms.rows
        }
        del shared  # on a million rows, it takes 400 MB
        for place, part in enumerate(self.parts):
            if place not in columns:
                columns[place] = in_own_blocks(part, labelings, n_classes)
        return np.column_stack([columns[place] for place in range(len(self.parts))])

    def combine(self, values: np.ndarray) -> np.ndarray:
        pairs = zip(self.parts, self.split(values), strict=True)
        return logsumexp([part.combine(own) for part, own in pairs], axis=0)
