"""Runs a command once, and prints its seconds and its peak resident memory in MB, as JSON."""

import resource
import subprocess
import sys
import time

start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
seconds = time.perf_counter() - start
unit = 1 if sys.platform == "darwin" else 1024
print([seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit / 1e6])
