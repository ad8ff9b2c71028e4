"""Socially fair clustering, as scikit-learn estimators."""

from faircenters.estimators.kmeans import FairKMeans
from faircenters.estimators.kmedoids import FairKMedoids

__all__ = ["FairKMeans", "FairKMedoids"]
