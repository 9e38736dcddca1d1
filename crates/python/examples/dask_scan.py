"""Scans a sharded checkpoint on a Dask cluster, one file in each task.

usage: dask_scan.py CHECKPOINT [SCHEDULER]

With no scheduler it starts a cluster on this machine. Each worker needs fpentropy, and the
checkpoint at the same path.
"""

import sys

import fpentropy
from distributed import Client


def scan_on(client: Client, checkpoint: str) -> fpentropy.ScanReport:
    # The files may change between runs, so Dask must not reuse a result.
    scans = client.map(fpentropy.scan, fpentropy.parts(checkpoint), casts="nvfp4", pure=False)
    return fpentropy.merge(client.gather(scans))


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    with Client(*sys.argv[2:]) as client:
        print(scan_on(client, sys.argv[1]))
