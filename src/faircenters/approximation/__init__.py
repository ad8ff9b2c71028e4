"""The algorithms of Anand, Makarychev and Shan, each with its proven factor.

They follow "Socially Fair Clustering: Parameterized Approximation and Local Search", and return
the algorithm's own plan, unpolished. For the best plan in the least time, use `solve`.
"""

from faircenters.approximation.bicriteria_rounding import bicriteria
from faircenters.approximation.closing import close_centers
from faircenters.approximation.facility_location import lp_rounding
from faircenters.approximation.multi_swap_search import multi_swap_bicriteria
from faircenters.approximation.pipelines import fpt, multi_swap
from faircenters.approximation.single_swap import local_search

__all__ = [
    "bicriteria",
    "close_centers",
    "fpt",
    "local_search",
    "lp_rounding",
    "multi_swap",
    "multi_swap_bicriteria",
]
