"""The flags for a Dask cluster, which `solve` and `reproduce` share."""

import argparse
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from hydrolab.errors import InputError


def add_worker_arguments(group: Any) -> None:
    add = group.add_argument
    add("--workers", type=int, metavar="N", help="start N Dask workers on this machine")
    add("--scheduler", metavar="ADDRESS", help="join a running Dask cluster")


def wants_workers(args: argparse.Namespace) -> bool:
    if args.workers is not None and args.scheduler is not None:
        raise InputError("--workers starts a cluster and --scheduler joins one. Give only one.")
    return args.workers is not None or args.scheduler is not None


def client_of(args: argparse.Namespace) -> AbstractContextManager[Any]:
    """Gives None if no workers are wanted."""
    from hydrolab.cluster import connect

    return connect(args.workers, scheduler=args.scheduler) if wants_workers(args) else nullcontext()
