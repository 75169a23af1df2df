"""Bi-organization of expression cohorts with data-driven trees.

The names in ``__all__``, which `__init__.pyi` lists, are the public interface. Submodules are
internal.
"""

import lazy_loader

# Imported on first use, so that `treeorg --help` loads nothing heavy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
