"""Results as pictures: the HTML report, and matplotlib plots for notebooks."""

from faircenters.report.page import write_report
from faircenters.report.plots import plot_group_costs, plot_map

__all__ = ["plot_group_costs", "plot_map", "write_report"]
