"""
An observational study
======================

Do patients differ from healthy people of the same age, BMI and sex? Nobody was assigned
to have the disease, so the two classes differ in those *covariates* too, and a plain
test would report their effects as the disease's.

The data
--------

These people are simulated. Age and BMI raise the chance of the disease. Age also raises
blood pressure and widens its spread, BMI lowers HDL cholesterol, and men have more
haemoglobin. The disease itself raises glucose, and does nothing else.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.special import expit

from sklearn_delaunay import AdaptiveTest, FeatureTest, plot


def simulate_people(n_people: int = 500) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    age, bmi = rng.uniform(20, 80, n_people), rng.normal(27, 4, n_people)
    is_male = rng.random(n_people) < 0.5
    is_ill = rng.random(n_people) < expit((age - 58) / 15 + (bmi - 27) / 4)
    return pd.DataFrame(
        {
            "status": np.where(is_ill, "patient", "healthy"),
            "age": age,
            "bmi": bmi,
            "sex": np.where(is_male, "male", "female"),
            "blood pressure": rng.normal(100 + 0.5 * age, 4 + age / 8),
            "HDL": rng.normal(3 - 0.06 * bmi, 0.25),
            "haemoglobin": rng.normal(13.5 + 1.5 * is_male, 1),
            "glucose": rng.normal(5 + 0.5 * is_ill, 0.6),
        }
    )


people = simulate_people()
measured = people[["blood pressure", "HDL", "haemoglobin", "glucose"]]
X, status = (measured - measured.mean()) / measured.std(), people["status"]

# %%
# Test at equal covariates
# ------------------------
#
# Pass the covariates as they are. Numbers are taken as continuous, and text as
# categories. Choose them before you see a result, and leave out anything that the
# disease may have caused.
covariates = people[["age", "bmi", "sex"]]
test = AdaptiveTest(random_state=0).fit(X, status, covariates=covariates)
print(test.summary())

# %%
# Which measurements differ?
# --------------------------
#
# Without the covariates, blood pressure and HDL look like effects of the disease. With
# them, only glucose is left. The picture shows each measurement after the covariates'
# effect on its mean has been taken off.
ignoring = FeatureTest(random_state=0).fit(measured, status)
adjusting = FeatureTest(random_state=0).fit(measured, status, covariates=covariates)
p_values = pd.DataFrame(
    {
        "without covariates": ignoring.results_["adjusted_p_value"],
        "with covariates": adjusting.results_["adjusted_p_value"],
    },
    index=measured.columns,
)
print(p_values)
plot.FeatureDisplay.from_estimator(adjusting)
plt.show()

# sphinx_gallery_start_ignore
# The manual's build fails if the output no longer bears out the text.
assert test.p_value_ < 0.05
assert (p_values <= 0.05).to_numpy().T.tolist() == [[1, 1, 0, 1], [0, 0, 0, 1]]
# sphinx_gallery_end_ignore

# %%
# What you can report
# -------------------
#
# Glucose differs between patients and healthy people of the same age, BMI and sex. That
# does not show that the disease raised it. **The test knows nothing of confounders that
# were not measured**, such as diet. :doc:`/covariates` tells how the adjustment works,
# and where its approximate p-value fails.
