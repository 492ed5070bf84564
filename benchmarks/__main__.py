import importlib
import os
import platform
import sys

NAMES = (
    "engine",
    "page",
    "classroom",
    "scale",
    "large_page",
    "exports",
    "planning",
    "rates",
    "mpbp",
    "sources",
    "infinite",
    "gallery",
)

print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"There is no benchmark {name!r}; choose from {', '.join(NAMES)}.")
    print(f"\n## {name}\n\n| what | measured | target |\n| --- | --- | --- |")
    importlib.import_module(f"benchmarks.{name}").main()
