"""
A clinical table
================

Do the patients in two arms of a trial differ? The table mixes numbers, categories and
yes-or-no answers. It has blanks, and each patient has a row for each of several visits.

The data
--------

This trial is simulated. The drug lowers blood pressure, and makes a cough more likely.
For your study, use ``visits = pd.read_csv(path)``.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from sklearn_delaunay import TableTest, plot


def simulate_trial(n: int = 120) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    drug = np.arange(n) % 2
    patients = pd.DataFrame(
        {
            "patient": np.arange(n),
            "site": np.repeat(["north", "south", "west"], n // 3),
            "arm": np.where(drug, "drug", "placebo"),
            "smoking": rng.choice(["never", "former", "current"], n),
            "pressure": rng.normal(150 - 10 * drug, 10),
            "cholesterol": rng.normal(5.5, 1, n),
            "weight": rng.normal(80, 12, n),
        }
    )
    visits = patients.loc[patients.index.repeat(rng.integers(2, 5, n))]
    visits = visits.reset_index(drop=True)
    for column, noise in {"pressure": 5, "cholesterol": 0.3, "weight": 1}.items():
        values = visits[column] + rng.normal(0, noise, len(visits))
        visits[column] = values.round(1).mask(rng.random(len(visits)) < 0.1)
    chance = np.where(visits["arm"] == "drug", 0.3, 0.1)
    return visits.assign(cough=rng.random(len(visits)) < chance)


visits = simulate_trial()
print(visits.head())

# %%
# Test the whole table
# --------------------
#
# :class:`~sklearn_delaunay.TableTest` takes the table as it is, with its units, its
# text and its blanks. Convert categories that are coded as numbers with
# ``astype("category")``.
#
# Keep only the measurements in X, since a date or a batch number can give the arm away.
# The visits of one patient are alike, so ``groups`` keeps them together when the labels
# are shuffled. Patients were assigned to the arms within each site, so ``strata``
# shuffles them only there.
X = visits.drop(columns=["patient", "site", "arm"])
design = {"groups": visits["patient"], "strata": visits["site"]}
test = TableTest(random_state=0).fit(X, visits["arm"], **design)
print(test.summary())

# %%
# Which columns differ?
# ---------------------
#
# The same fit gives every column a p-value that is adjusted for all of them. Report a
# finding only where that is small. The picture shows those columns, arm by arm.
results = pd.DataFrame(test.results_).set_index("name")
print(results[["size", "adjusted_p_value"]].round(3))
plot.TableDisplay.from_estimator(test)
plt.show()

# %%
# What happens without ``groups``
# -------------------------------
#
# Split the placebo patients into two arbitrary halves, which differ only by chance. A
# test that takes every visit for a new patient still finds a difference.
placebo = visits[visits["arm"] == "placebo"]
half, X_placebo = placebo["patient"] % 4, X.loc[placebo.index]
check = TableTest(random_state=0)
by_visit = check.fit(X_placebo, half).p_value_
by_patient = check.fit(X_placebo, half, groups=placebo["patient"]).p_value_
print(f"By visit, p = {by_visit}. By patient, p = {by_patient}.")

# sphinx_gallery_start_ignore
# The manual's build fails if the output no longer bears out the text.
assert test.p_value_ < 0.05 and by_visit < 0.05 < by_patient
assert set(results.query("adjusted_p_value <= 0.05").index) == {"pressure", "cough"}
# sphinx_gallery_end_ignore

# %%
# This recipe compares different patients. To compare the same patients before and after
# a treatment, pass ``strata=patient`` instead, as :doc:`/designs` shows.
#
# On real data
# ------------
#
# Higuera, Gardiner and Cios (2015) measured 77 proteins in 72 mice, 15 times each. With
# the treatment and the behaviour as two columns of text, their table has 1080 rows and
# 1396 blanks. ``TableTest`` with ``groups=mouse`` finds that the two genotypes differ
# (p = 0.001), and finds no difference between two random halves of the mice. Without
# ``groups``, the random halves also get p = 0.001.
