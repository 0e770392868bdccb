"""For processes that work on behalf of another."""

import os
import signal
import threading
import time

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def end_with_parent(parent: int) -> None:
    """End this process soon after its parent ends, even if the parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    end_with_parent(parent)


def thread_limits(workers: int) -> dict[str, str]:
    """The environment that gives each worker its share of the cores, unless the user chose one."""
    share = str(max(available_cores() // workers, 1))
    return {name: os.environ.get(name, share) for name in _THREAD_LIMITS}
