"""Reliability of plants and the people who run them.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from rbd_cli.api import evaluate, heart, load
from rbd_cli.errors import InputError, LimitError, RbdError
from rbd_cli.version import __version__

__all__ = ["InputError", "LimitError", "RbdError", "__version__", "evaluate", "heart", "load"]
