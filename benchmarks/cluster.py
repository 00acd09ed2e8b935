"""What Dask costs: the same job on two threads and on two worker processes of this machine."""

import argparse
import time

from distributed import LocalCluster

import qharness


def seconds(generator: str, bits: str, **where: object) -> float:
    started = time.perf_counter()
    qharness.run(generator, bits=bits, seed=1, **where)
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bits", default="1G")
    given = parser.parse_args()
    started = time.perf_counter()
    places = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **places) as cluster:
        address = cluster.scheduler_address
        seconds("pcg64", "100M", scheduler=address)
        print(f"Starting and warming the workers: {time.perf_counter() - started:.1f} s")
        seconds("pcg64", "10M")
        for generator, where in ("pcg64", "on the workers"), ("mt19937", "on the client"):
            threads = seconds(generator, given.bits, jobs=2)
            dask = seconds(generator, given.bits, scheduler=address)
            print(
                f"{generator:8} made {where:15} threads {threads:.2f} s, Dask {dask:.2f} s: "
                f"{dask / threads:.2f} x"
            )


if __name__ == "__main__":
    main()
