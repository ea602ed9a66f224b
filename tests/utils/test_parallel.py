import signal
import subprocess
import sys
import time

import pytest
from sklearn import config_context, get_config
from threadpoolctl import threadpool_info

from sklearn_delaunay._utils.parallel import map_tasks

# Left alone, this would run for most of an hour.
LONG_FIT = """
import signal
import numpy as np
from sklearn_delaunay import DelaunayTwoSampleTest
signal.signal(signal.SIGINT, signal.default_int_handler)
X = np.random.default_rng(0).random((300_000, 30))
test = DelaunayTwoSampleTest(embedder=None, n_jobs={}, verbose=1)
test.fit(X, np.arange(len(X)) % 2)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_a_fit(n_jobs):
    command = [sys.executable, "-c", LONG_FIT.format(n_jobs)]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        try:
            shown = b""
            while b"Delaunay weights" not in shown and process.poll() is None:
                shown += process.stderr.read1()
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


def blas_threads():
    return [
        pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"
    ]


def test_tasks_get_the_configuration_and_one_blas_thread():
    def job(task):
        return task, get_config()["working_memory"], max(blas_threads(), default=1)

    before = blas_threads()
    with config_context(working_memory=7):
        results = list(map_tasks(job, range(5), n_jobs=2, stage=""))
    assert results == [(task, 7, 1) for task in range(5)]
    assert blas_threads() == before
