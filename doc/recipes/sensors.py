"""
From sensor readings to dated changes
=====================================

When did this machine start to behave differently, and in which sensors? This recipe
takes a log of readings, prepares it, and finds the changes with their times.

The data
--------

The log is simulated: a pump is read every 10 minutes for two weeks. Each reading is
like the one before it, the temperature follows the day, and a meter counts the energy
used. On 6 March a bearing starts to shake, and on 11 March a valve half closes. For
your data, make a frame with an index of dates and a column for each sensor.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from sklearn_delaunay import ChangePointTest, plot

times = pd.date_range("2025-03-01", "2025-03-15", freq="10min", inclusive="left")
shocks = np.random.default_rng(0).normal(size=(4, len(times)))
noise = lfilter([1], [1, -0.5], shocks)
is_shaking, is_throttled = times >= "2025-03-06 14:00", times >= "2025-03-11 03:30"
log = pd.DataFrame(
    {
        "flow": 30 + noise[0] - 2.5 * is_throttled,
        "vibration": 2 + noise[1] * np.where(is_shaking, 0.3, 0.1),
        "temperature": 60 + noise[2] - 4 * np.cos(2 * np.pi * times.hour / 24),
        "meter": np.cumsum(5 + 0.2 * noise[3] + 0.3 * is_throttled),
    },
    index=times,
)

# %%
# Take out what is expected to move
# ---------------------------------
#
# A meter always rises, and a day always has a warm and a cool part. Either would look
# like a long memory, which hides real changes. So take the meter's differences, and
# subtract the usual temperature of each hour.

readings = log.drop(columns="meter").assign(energy=log["meter"].diff())
by_hour = readings["temperature"].groupby(readings.index.hour)
readings["temperature"] -= by_hour.transform("median")
readings = readings.dropna()

# %%
# Find the changes
# ----------------
#
# The test reads the times from the index. If they are in a column, pass that as
# ``time``. The sensors need no scaling, and the test measures by itself how long the
# readings stay alike.

test = ChangePointTest(random_state=0).fit(readings)
print(test.summary())

# %%
# The picture shows the sensors that lead the changes. Its last panel shows how sharply
# the evidence picks out each time.

plot.ChangePointDisplay.from_estimator(test)
plt.show()

# %%
# Use the result
# --------------
#
# ``results_`` is a table of the changes, and ``labels_`` gives each reading's segment.

print(pd.DataFrame(test.results_))
print(readings.groupby(test.labels_).agg(["mean", "std"]).round(2))

# %%
# The p-value is for one look at a finished log. If you run the test every hour on a
# growing log, some run will raise a false alarm in the end. :doc:`/change_points` gives
# the method and its limits.
