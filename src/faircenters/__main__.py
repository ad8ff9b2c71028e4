"""``python -m faircenters``."""

from faircenters.cli import main

main()
