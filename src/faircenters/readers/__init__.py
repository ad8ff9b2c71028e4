"""Users' files to arrays with ids."""

from faircenters.readers.formats.opening import read_table
from faircenters.readers.loading import load
from faircenters.readers.sources import Sources
from faircenters.readers.study import Study

__all__ = ["Sources", "Study", "load", "read_table"]
