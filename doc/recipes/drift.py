"""
Drift in text or image embeddings
=================================

Do this week's inputs still look like the reference data, and if not, which inputs are
new? This recipe turns sentences into vectors with a language model, and tests each
week's batch against a reference. For images, use an image model's vectors instead.

The recipe needs ``pip install sentence-transformers``, which downloads the model from
Hugging Face on first use. The package itself needs no model.

.. only:: model_skipped

   .. warning::

      The code on this page was not run when this copy of the manual was built, so its
      output is missing. Install ``sentence-transformers``, and build it again.

The data
--------

These messages to a shop are made up from templates. Weeks 1 and 2 are like the
reference. In week 3, one message in ten is about a new problem. For your data, make a
frame with the same two columns, and drop messages that were logged twice.
"""

from functools import partial
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sentence_transformers import SentenceTransformer

from sklearn_delaunay import AdaptiveTest, DelaunayTwoSampleTest, pairwise_tests, plot
from sklearn_delaunay.power import estimate_power

rng = np.random.default_rng(0)


def write_messages(count: int, problems: list[str]) -> list[str]:
    openings = ["Hello,", "Hi there,", "Good morning,", "Sorry, but", "Dear team,"]
    items = ["lamp", "kettle", "jacket", "phone", "desk", "bicycle", "tent", "sofa"]
    endings = ["What now?", "Please call.", "Thanks.", "It is urgent.", "Can you help?"]
    messages = [
        f"{opening} {problem.format(item)}. {ending}"
        for opening, problem, item, ending in product(
            openings, problems, items, endings
        )
    ]
    return rng.choice(messages, count, replace=False).tolist()


usual_problems = [
    "my {} has not arrived",
    "I was charged twice for the {}",
    "the {} came damaged",
    "I want to send the {} back",
    "I need an invoice for the {}",
]
new_problems = ["a stranger used my password to order a {}"]
batches = ["reference", "week 1", "week 2", "week 3"]
log = pd.DataFrame({"batch": np.repeat(batches, [400, 150, 150, 150])})
log["text"] = write_messages(835, usual_problems) + write_messages(15, new_problems)

model = SentenceTransformer("sentence-transformers/all-MiniLM-L6-v2")
vectors = model.encode(log["text"].tolist())

# %%
# Which batches have drifted?
# ---------------------------
#
# This model's vectors have unit length, so the default Euclidean distance orders them
# as the cosine does. With another model, pass ``metric="cosine"``. Do not use a model
# that was trained on the reference, since it may treat those rows differently.
test = AdaptiveTest(random_state=0)
weeks = pd.DataFrame(pairwise_tests(test, vectors, log["batch"], control="reference"))
print(weeks[["class_2", "effect_size", "p_value", "adjusted_p_value"]].round(3))

# %%
# What is new?
# ------------
#
# A *region* is a connected set of rows among which one batch is more common than chance
# allows. Read the sentences in it to learn what has changed.
compared = log["batch"].isin(["reference", "week 3"])
test.fit(vectors[compared], log["batch"][compared])
found = log[compared].assign(region=test.regions())
print(pd.crosstab(found["region"], found["batch"]), end="\n\n")
print(*found.query("region == 0")["text"].head(5), sep="\n")
plot.RegionDisplay.from_estimator(test)
plt.show()

# %%
# When the rows need their times
# ------------------------------
#
# These messages are independent of one another. In a real log they often are not:
# topics come in waves, and frames of one video are alike. Any two weeks then differ,
# though nothing has drifted. The summary says so if neighbouring rows are clearly
# alike. In that case, pass each row's timestamp, as in
# ``pairwise_tests(..., time=log["timestamp"])``; see :doc:`/time`. If one customer
# writes many messages in a batch, pass ``groups`` instead.
#
# The cost of testing many batches
# --------------------------------
#
# At the 5% level, one unchanged batch in twenty raises a false alarm. The adjusted
# p-values keep the chance of *any* false alarm in the table at 5%, but each batch then
# needs stronger evidence, and the test needs more shuffles to find it. For m batches,
# set ``n_permutations`` to at least 20·m. The time of the shuffles then grows as m².
#
# The adjustment covers one call only. If you test each week as it comes, for a year,
# compare each p-value with 0.05/52 and use 9999 permutations. With large batches even a
# harmless change gives a small p-value, so look at the effect size and the regions
# before you raise an alarm.
#
# Isomap discards small changes
# -----------------------------
#
# By default, :class:`~sklearn_delaunay.DelaunayTwoSampleTest` first reduces the vectors
# to a few coordinates with Isomap, as the paper does. Those coordinates keep the topic
# of a sentence, but lose part of a small change such as a typo. To measure this, we
# swap two letters in 50 or in all of a batch's 100 messages. The table gives the share
# of 40 such batches in which each test notices. ``AdaptiveTest`` does not use Isomap.


def mistype(text: str) -> str:
    at = rng.integers(len(text) - 1)
    return text[:at] + text[at + 1] + text[at] + text[at + 2 :]


mistyped = model.encode([mistype(text) for text in log["text"][:400]])


def draw(n_typos: int, random_state: int) -> tuple[np.ndarray, np.ndarray]:
    rows = np.random.default_rng(random_state).choice(400, 200, replace=False)
    X = np.vstack([vectors[rows[:-n_typos]], mistyped[rows[-n_typos:]]])
    return X, np.repeat(["reference", "batch"], 100)


tests = {
    "the paper's test": DelaunayTwoSampleTest(n_permutations=199),
    "without Isomap": DelaunayTwoSampleTest(embedder=None, n_permutations=199),
    "AdaptiveTest": AdaptiveTest(n_permutations=199),
}
noticed = pd.DataFrame(index=list(tests))
for n_typos in 50, 100:
    noticed[f"{n_typos} typos"] = [
        estimate_power(each, partial(draw, n_typos), n_trials=40, random_state=0).power
        for each in tests.values()
    ]
print(noticed)

# sphinx_gallery_start_ignore
# The manual's build fails if the output no longer bears out the text.
assert (weeks["adjusted_p_value"] <= 0.05).tolist() == [False, False, True]
assert found.query("region == 0")["text"].str.contains("password").mean() > 0.8
assert noticed["100 typos"].is_monotonic_increasing
assert noticed.loc["AdaptiveTest"].min() > 0.8
# sphinx_gallery_end_ignore

# %%
# On real data
# ------------
#
# We ran the same steps on real queries to a bank (Casanueva et al., 2020), embedded by
# the same model. The reference held 1000 queries, and each of five batches held 200. In
# the last batch, 20 queries were on a topic that was kept out of all the rest. Only
# that batch was flagged. Its one region held all 20 new queries and 7 others. With
# three other topics, the region held 16 to 19 of the new queries and 14 to 28 others.
#
# The paper's test also misses noise in images. We added Gaussian noise, with a
# deviation of 10 grey levels in 255, to 100 of 200 images from Zalando's Fashion-MNIST.
# In 50 trials ``AdaptiveTest`` noticed every time, and the paper's test 12% of the
# time. It did no better without Isomap, so here it is not enough to skip that step.
