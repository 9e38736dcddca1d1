"""Runs a command and prints its peak resident memory in MB."""

import resource
import subprocess
import sys

subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
unit = 1 if sys.platform == "darwin" else 1024
print(round(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit / 1e6))
