from faircenters import approximation as approximation
from faircenters import datasets as datasets
from faircenters import metrics as metrics
from faircenters import planning as planning
from faircenters import readers as readers
from faircenters import report as report
from faircenters.bounds.verification import verify as verify
from faircenters.estimators import FairKMeans as FairKMeans
from faircenters.estimators import FairKMedoids as FairKMedoids
from faircenters.model.errors import InfeasibleError as InfeasibleError
from faircenters.model.errors import InputError as InputError
from faircenters.model.plan import Plan as Plan
from faircenters.model.plan import evaluate as evaluate
from faircenters.model.problem import Problem as Problem
from faircenters.model.solution import Solution as Solution
from faircenters.solver import solve as solve

__version__: str
