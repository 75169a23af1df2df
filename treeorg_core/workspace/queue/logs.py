"""A log that tells where something failed, but not with which data."""

import logging
import traceback
import warnings
from typing import Any


class DiscreetFormatter(logging.Formatter):
    """Leaves out exceptions' messages, which may quote a sample id or a cell."""

    def formatException(self, ei: Any) -> str:
        kind, error, trace = ei
        cause = f" ({error.strerror})" if isinstance(error, OSError) and error.strerror else ""
        return "".join(traceback.format_tb(trace)) + getattr(kind, "__name__", "") + cause


def configure() -> None:
    # Libraries' warnings may quote the data too.
    warnings.simplefilter("ignore")
    handler = logging.StreamHandler()
    handler.setFormatter(DiscreetFormatter("%(asctime)s %(levelname)s %(message)s"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    # Several requests at once are normal for this page.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
