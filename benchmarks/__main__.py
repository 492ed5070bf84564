"""`python -m benchmarks [speed | waits | papers | sampler | NAME]...`"""

import importlib
import os
import platform
import sys

GROUPS = {
    "speed": "mc_peers bp_peers workers engine automatic planning scale exports "
    "page lessons large_page classroom",
    "waits": "first_start sampling infinite_sweep reading",
    "papers": "forward sources gallery rates mpbp infinite",
    "sampler": "coverage posteriors gallery_posterior hagelloch",
}
NAMES = " ".join(GROUPS.values()).split()

chosen = " ".join(GROUPS.get(word, word) for word in sys.argv[1:] or ["speed"]).split()
if unknown := [name for name in chosen if name not in NAMES]:
    sys.exit(f"There is no benchmark {unknown[0]!r}; choose from {', '.join([*GROUPS, *NAMES])}.")
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
for name in chosen:
    print(f"\n## {name}\n\n| what | measured | target |\n| --- | --- | --- |")
    importlib.import_module(f"benchmarks.{name}").main()
