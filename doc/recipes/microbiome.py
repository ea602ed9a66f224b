"""
Microbiome and ecology
======================

Do two sets of communities differ? This recipe starts from a table of counts, with a row
for each sample and a column for each taxon. It compares the samples by Bray–Curtis and
UniFrac distances, and runs scikit-bio's PERMANOVA beside the test. It needs
``pip install scikit-bio``.

The data
--------

These counts and their tree are simulated. In half of the patients, the first five taxa,
which form a clade, have bloomed. The other patients are like the healthy people. For
your study, read the counts with pandas and the tree with ``TreeNode.read(path)``.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import linkage
from skbio import TreeNode
from skbio.diversity import beta_diversity
from skbio.stats.distance import permanova

from sklearn_delaunay import AdaptiveTest, FeatureTest, plot


def simulate_communities() -> tuple[pd.DataFrame, np.ndarray, TreeNode]:
    rng = np.random.default_rng(0)
    taxa = [f"taxon {number + 1}" for number in range(60)]
    traits = np.repeat(rng.normal(size=(12, 4)), 5, axis=0)  # twelve clades of five
    traits += rng.normal(0, 0.1, traits.shape)
    tree = TreeNode.from_linkage_matrix(linkage(traits, "average"), taxa)
    status = np.repeat(["healthy", "patient"], 50)
    abundance = rng.lognormal(rng.normal(size=60), 1.5, (100, 60))
    abundance[-25:, :5] *= 30
    shares = abundance / abundance.sum(axis=1, keepdims=True)
    return pd.DataFrame(rng.multinomial(2000, shares), columns=taxa), status, tree


counts, status, tree = simulate_communities()

# %%
# Test by Bray–Curtis
# -------------------
#
# ``metric`` takes the name of a distance. Bray–Curtis responds to a sample's total
# count, so divide by the totals or rarefy first. Otherwise a difference in sequencing
# depth counts as a finding. Do not standardise the columns, since this distance is
# meant for values that are not negative.
#
# If a person or a plot was sampled more than once, also pass ``groups``. For sites or
# sequencing runs, pass ``strata``. :doc:`/designs` explains both.
shares = counts.div(counts.sum(axis=1), axis=0)
test = AdaptiveTest(metric="braycurtis", random_state=0).fit(shares, status)
print(test.summary())

# %%
# The picture shows the first two principal coordinates of the distances. A *region* is
# a connected set of samples among which one class is more common than chance allows.
plot.RegionDisplay.from_estimator(test)

# %%
# UniFrac, and PERMANOVA beside it
# --------------------------------
#
# For any other distance, pass the matrix with ``metric="precomputed"``. The test takes
# scikit-bio's ``DistanceMatrix`` as it is. It matches the labels to the rows **by
# position and not by sample ID**, so order your metadata with
# ``metadata.loc[list(distances.ids)]``.
phylogeny = {"tree": tree, "taxa": counts.columns}
matrices = {
    "Bray–Curtis": beta_diversity("braycurtis", shares),
    "unweighted UniFrac": beta_diversity("unweighted_unifrac", counts, **phylogeny),
    "weighted UniFrac": beta_diversity("weighted_unifrac", counts, **phylogeny),
}
on_distances = AdaptiveTest(metric="precomputed", random_state=0)
p_values = {
    name: {
        "AdaptiveTest": on_distances.fit(distances, status).p_value_,
        "PERMANOVA": permanova(distances, status, seed=0)["p-value"],
    }
    for name, distances in matrices.items()
}
print(pd.DataFrame(p_values).T)

# %%
# Each distance asks its own question. Unweighted UniFrac, for one, looks only at which
# taxa are present. Choose the distance before you see the results, or else multiply the
# smallest p-value by the number of distances that you tried.
#
# PERMANOVA is most sensitive to a shift of the centre of a whole class.
# ``AdaptiveTest`` also looks for differences of spread, and for subgroups. When the
# difference is a plain shift, that wider search costs some power.
#
# At equal age and sequencing run
# -------------------------------
#
# Where vegan has ``adonis2(shares ~ age + run + status)``, pass ``covariates``. Here
# the patients are older, but neither age nor run moves the taxa, so the finding stands.
# The p-value is now approximate, and it allows for no confounder that was not measured.
# :doc:`/covariates` compares the two tests.
rng = np.random.default_rng(1)
people = pd.DataFrame({"age": rng.normal(np.where(status == "patient", 50, 45), 10)})
people["run"] = rng.choice(["first", "second"], len(people))
adjusted = AdaptiveTest(metric="braycurtis", random_state=0)
print(adjusted.fit(shares, status, covariates=people).p_value_)

# %%
# Which taxa differ?
# ------------------
#
# Distances do not name taxa, so give the shares to
# :class:`~sklearn_delaunay.FeatureTest`. Shares sum to one: when some taxa bloom, the
# shares of all the others fall, although their numbers may not have changed.
taxa = FeatureTest(random_state=0).fit(shares, status)
results = pd.DataFrame(taxa.results_).set_index("name")
strongest = results[["location", "spread"]].abs().max(axis=1).nlargest(5).index
print(results.loc[strongest].round(3))
plt.show()

# sphinx_gallery_start_ignore
# The manual's build fails if the output no longer bears out the text.
assert test.p_value_ < 0.05 and adjusted.p_value_ < 0.05
# sphinx_gallery_end_ignore

# %%
# On real data
# ------------
#
# These are the p-values of both tests on the same distances, with 9999 permutations.
# The throat swabs of 28 smokers and 32 non-smokers come with the R package GUniFrac.
# The samples of 78 patients with Crohn's disease and 62 controls are from Gevers et al.
# (2014), by way of MLRepo.
#
# .. list-table::
#    :header-rows: 1
#
#    * - Data and distance
#      - ``AdaptiveTest``
#      - PERMANOVA
#    * - Throat, Bray–Curtis
#      - 0.0017
#      - 0.0024
#    * - Throat, unweighted UniFrac
#      - 0.0025
#      - 0.0093
#    * - Throat, weighted UniFrac
#      - 0.0016
#      - 0.0057
#    * - Crohn's disease, Bray–Curtis
#      - 0.0002
#      - 0.0004
#
# Both tests find both differences. Such small p-values vary severalfold with the seed,
# which is 0 here, and two data sets cannot show which test has more power.
