"""Start each test's kernel as a fork of one process that has already made the slow imports.

Importing fishdyn and what it stands on costs more than running most notebooks. Every notebook
still gets a process of its own. JupyterLab in the browser tests, and any command run in a
subprocess, start their kernels in the ordinary way.
"""

import gc
import multiprocessing
import os
import sys
import threading

from ipykernel.kernelapp import IPKernelApp
from jupyter_client.provisioning import local_provisioner

SLOW_IMPORTS = [
    __name__,
    "ipykernel.debugger",
    "matplotlib.pyplot",
    "fishdyn.course",
    "fishdyn.explore",
]


def fork_kernels():
    """Have jupyter_client launch a `ForkedKernel`, where forking is safe."""
    if sys.platform == "linux":
        multiprocessing.set_forkserver_preload(SLOW_IMPORTS)
        local_provisioner.launch_kernel = ForkedKernel


class ForkedKernel:
    """As much of `subprocess.Popen` as jupyter_client uses."""

    stdin = stdout = stderr = None

    def __init__(self, cmd, env=None, cwd=None, **streams):
        context = multiprocessing.get_context("forkserver")
        arguments, detached = cmd[cmd.index("ipykernel_launcher") + 1 :], context.Event()
        self.process = context.Process(
            target=run_kernel, args=(arguments, dict(env or os.environ), cwd or ".", detached)
        )
        self.process.start()
        self.pid = self.process.pid
        # jupyter_client signals the kernel's process group, which must not still be pytest's.
        assert detached.wait(60)

    def poll(self):
        return self.process.exitcode

    def wait(self):
        self.process.join()
        return self.process.exitcode

    def send_signal(self, signum):
        os.kill(self.pid, signum)


def run_kernel(arguments, env, cwd, detached):
    import matplotlib
    import pandas as pd

    gc.freeze()  # or each collection would copy all that was imported
    os.setsid()
    detached.set()
    threading.Thread(target=end_with_pytest, daemon=True).start()
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    # These two choose their defaults on import, by whether they find themselves in a kernel.
    matplotlib.rcParams["backend"] = env.get("MPLBACKEND") or "inline"
    pd.set_option("display.max_columns", 20)
    IPKernelApp.launch_instance(arguments)


def end_with_pytest():
    multiprocessing.parent_process().join()
    os._exit(1)
