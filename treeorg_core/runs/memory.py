"""Refuse a job that cannot fit, before the system has to kill it."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil

from ..cohorts.cohort import Cohort
from ..cohorts.selection import kept_samples
from ..errors import InputError
from ..limits import Limits, positive_number
from ..organization.settings import Settings
from .plan import Plan

_CGROUPS = Path("/sys/fs/cgroup")
_BYTES_PER_CELL_READ = 12
_INTERPRETER_BYTES = 300 * 2**20
_BYTES_PER_CELL = 18
_BYTES_PER_ITEM = 7000


def working_bytes(settings: Settings, genes: int, samples: int) -> int:
    """About the most that organizing allocates at once."""
    genes = min(genes, settings.genes)
    items = max(genes, samples)
    if settings.preset == "paper":
        for_pairs = 9 * items**2
    else:
        # Beyond these numbers, landmarks take the place of all pairs.
        for_pairs = 4 * min(genes, 2000) ** 2 + (10 * samples**2 if samples <= 5000 else 0)
    return _BYTES_PER_CELL * genes * samples + _BYTES_PER_ITEM * items + for_pairs


def check_plan_memory(plan: Plan, cohort: Cohort) -> None:
    """Average linkage compares all pairs, as the paper's preset does."""
    linked = plan.method == "average-linkage"
    samples = int(kept_samples(cohort.clinical, plan.selection)[0].sum())
    genes = min(len(cohort.values), len(plan.selection.gene_list) or len(cohort.values))
    check_memory(
        replace(plan.settings, preset="paper") if linked else plan.settings, genes, samples
    )


def check_memory(settings: Settings, genes: int, samples: int) -> None:
    needed, room = _INTERPRETER_BYTES + working_bytes(settings, genes, samples), memory_limit()
    if needed > room:
        raise InputError(
            f"Organizing {min(genes, settings.genes):,} genes by {samples:,} samples needs about "
            f"{needed / 2**30:.2f} GiB of memory, and a job may use {room / 2**30:.2f} GiB here. "
            "Choose fewer genes or samples, or use a machine with more memory."
        )


def limit_reading_to_memory() -> None:
    """A file's size is known only as it is read, so lower the limit that readers check then."""
    cells = min(Limits().cells, int(memory_limit() / _BYTES_PER_CELL_READ) + 1)
    os.environ.setdefault("TREEORG_MAX_CELLS", str(cells))


def memory_limit() -> float:
    """The machine's memory, or that of a container or batch job if it is less."""
    limits = [psutil.virtual_memory().total]
    for path in _cgroup_limit_files():
        with suppress(OSError, ValueError):
            limits.append(int(path.read_text()))
    return positive_number("TREEORG_MAX_MEMORY_BYTES", min(limits))


def _cgroup_limit_files() -> list[Path]:
    files = []
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, name = line.split(":", 2)
            group = Path(name.lstrip("/"))
            for level in (group, *group.parents):
                if controller == "memory":
                    files.append(_CGROUPS / "memory" / level / "memory.limit_in_bytes")
                elif not controller:
                    files.append(_CGROUPS / level / "memory.max")
    return files
