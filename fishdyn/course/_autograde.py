"""nbgrader's autograder, made to get past a cell that never ends or kills the kernel."""

from __future__ import annotations

import warnings
from copy import deepcopy
from typing import Any

from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbgrader.converters import Autograde
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import Execute
from traitlets.config import Config

from ._assigning import LOG

STOPPED = "fishdyn: this cell was stopped"


class _PersistentExecute(Execute):
    """Runs the notebook again, in a new kernel, with each such cell raising an error instead."""

    def preprocess(self, nb: NotebookNode, resources: Any = None, km: Any = None) -> Any:
        self.interrupt_on_timeout = False
        self.shutdown_kernel, self.extra_arguments = "immediate", ["--log-level=ERROR"]
        while True:
            try:
                return super().preprocess(deepcopy(nb), resources)
            except (CellTimeoutError, DeadKernelError) as error:
                cell = nb.cells[self._running]
                if STOPPED in cell.source:
                    raise
                why = "ran too long" if isinstance(error, CellTimeoutError) else "killed the kernel"
                kept = "".join(f"\n# {line}" for line in cell.source.splitlines())
                cell.source = f'raise RuntimeError("{STOPPED}: it {why}"){kept}'

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        self._running = index
        return super().preprocess_cell(cell, resources, index)


def autograde(config: Config, assignment: str, student: str, timeout: int) -> None:
    """Grade one submission into the gradebook. Marks given by hand are kept."""
    config = deepcopy(config)
    config.Execute.timeout = timeout
    config.Autograde.force = True
    directory = CourseDirectory(
        config=config, assignment_id=assignment, student_id=student, notebook_id=assignment
    )
    grader = Autograde(coursedir=directory, config=config, log=LOG)
    grader.autograde_preprocessors = [
        _PersistentExecute if step is Execute else step for step in grader.autograde_preprocessors
    ]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Object of type .* not in session")  # nbgrader's own
        grader.start()
