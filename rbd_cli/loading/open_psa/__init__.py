"""Reading fault trees in the Open-PSA Model Exchange Format."""

from rbd_cli.loading.open_psa.reader import read_open_psa

__all__ = ["read_open_psa"]
