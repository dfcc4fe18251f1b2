"""Reliability of plants and the people who run them.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from rbd_cli.api import evaluate, heart, load
from rbd_cli.errors import InputError, LimitError, RbdError

__all__ = ["InputError", "LimitError", "RbdError", "evaluate", "heart", "load"]
__version__ = "0.1.0"
