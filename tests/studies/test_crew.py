"""Work on a caller's executor: a real Dask cluster on loopback, and pools that fail."""

import json
import logging
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import phe_opt as phe
from phe_opt import hen
from tests.support.cases import EXAMPLES
from tests.support.networks import NETWORKS, network_case

TABLE = pd.DataFrame({"hot.flow (m3/h)": [*np.linspace(5, 300, 599), -1]})


class LosingAWorker(Executor):
    """Kills a worker's process once so many tasks are under way."""

    def __init__(self, client, after):
        self.client, self.after, self.executor = client, after, client.get_executor(pure=False)

    def submit(self, *arguments):
        self.after -= 1
        if self.after == 0:
            cluster = self.client.cluster
            name = min(cluster.workers)
            process = cluster.workers[name].process.process
            cluster.sync(process.kill)
        return self.executor.submit(*arguments)


def test_a_cluster_that_loses_a_worker_loses_no_work(command, tmp_path):
    case, problem = network_case("trivedi-7"), phe.load(EXAMPLES / "water-cooler.toml")
    # These also compile the kernels for the workers.
    network, designs = hen.synthesize(case, budget=250_000, seed=1).network, phe.sweep(problem, TABLE)
    quiet = {"dashboard_address": None, "worker_dashboard_address": None, "silence_logs": logging.CRITICAL}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet) as cluster,
        Client(cluster) as client,
    ):
        first, executor = set(client.nthreads()), LosingAWorker(client, 13)
        found = hen.synthesize(case, budget=250_000, seed=1, executor=executor)
        assert executor.after < 0
        assert found.network == network
        client.wait_for_workers(2)
        assert set(client.nthreads()) != first
        executor = LosingAWorker(client, 5)
        pd.testing.assert_frame_equal(phe.sweep(problem, TABLE, executor=executor, workers=2), designs)
        assert executor.after < 0
        there = "--scheduler", cluster.scheduler_address, "--json"
        printed = command("hen", "synthesize", NETWORKS / "zamora-4.toml", "--budget", 9000, *there)[1]
        assert json.loads(printed)["moves"] == 9000
        files = EXAMPLES / "water-cooler.toml", EXAMPLES / "water-cooler-services.csv"
        assert command("sweep", *files, "--output", tmp_path / "there.csv", *there)[0] == 0
    command("sweep", *files, "--output", tmp_path / "here.csv")
    assert (tmp_path / "there.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()


def test_work_that_an_executor_refuses_is_done_here():
    closed, case = ThreadPoolExecutor(1), network_case("zamora-4")
    closed.shutdown()
    with pytest.warns(phe.InputWarning, match="executor lost"):
        found = hen.synthesize(case, budget=9000, executor=closed)
    assert found.network == hen.synthesize(case, budget=9000).network


def test_an_address_that_is_none(command):
    status, _, errors = command("hen", "synthesize", NETWORKS / "zamora-4.toml", "--scheduler", "nonsense://")
    assert (status, "--scheduler" in errors) == (2, True)
