"""Run All on each chapter in a new kernel: wall time, start-up included, and peak memory."""

import tempfile
import time
from argparse import Namespace

import nbformat
from nbclient import NotebookClient

from fishdyn.course._material import notebooks
from fishdyn.datasets._catalog import local_copy

from ._measure import header, row

# Linux counts a child's peak from its parent's size, except in /proc.
PEAK_MEGABYTES = """
import pathlib, re
status = pathlib.Path("/proc/self/status")
peak = re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1] if status.exists() else "nan"
print(float(peak) * 1.024e-3)
"""


def run(options: Namespace) -> None:
    header("Chapter", "Run All (s)", "Peak memory (MB)")
    for path in notebooks("chapters"):
        if path.name.startswith("14") and local_copy("hawaii_yellowfin") is None:
            row(path.stem, "needs issams.dat in FISHDYN_DATA", "")
            continue
        notebook = nbformat.read(path, 4)
        notebook.cells.append(nbformat.v4.new_code_cell(PEAK_MEGABYTES))
        with tempfile.TemporaryDirectory() as folder:
            client = NotebookClient(
                notebook,
                resources={"metadata": {"path": folder}},
                extra_arguments=["--log-level=ERROR"],
                shutdown_kernel="immediate",
            )
            start = time.perf_counter()
            client.execute()
            seconds = time.perf_counter() - start
        peak = float(notebook.cells[-1].outputs[0].text)
        row(path.stem.replace("_", " "), f"{seconds:.1f}", f"{peak:.0f}")
