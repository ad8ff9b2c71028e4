import numpy as np
import pytest
from planning.towns import TODAY, every_plan, scored, table_study, town

from faircenters.planning import Question, summary, tradeoff


def front_of(plans):
    costs = {(plan.overall, plan.worst) for plan in plans}
    return sorted(
        a for a in costs if not any(b != a and max(np.subtract(b, a)) <= 0 for b in costs)
    )


def costs_of(result):
    return np.array([(each.plan.overall, each.plan.objective) for each in result.plans])


@pytest.mark.parametrize("seed", range(6))
def test_with_points_to_spare_every_undominated_plan_is_found(seed):
    study = town(seed, n_sites=12)

    result = tradeoff(study, Question(k=3), points=20, method="exact")

    assert costs_of(result) == pytest.approx(np.array(front_of(every_plan(study, 3))))
    assert result.plans[0].centers == result.comparison.best_average.centers
    assert result.plans[-1].centers == result.comparison.fair.centers


@pytest.mark.parametrize("seed", range(3))
def test_the_plans_all_respect_no_worse(seed):
    study = town(seed)
    today = scored(study, TODAY).costs

    result = tradeoff(study, Question(k=3, no_worse=True), points=20, method="exact")

    allowed = [plan for plan in every_plan(study, 3) if (plan.costs <= today).all()]
    assert costs_of(result) == pytest.approx(np.array(front_of(allowed)))


def test_few_points_keep_both_ends_and_the_middle():
    far = np.linspace(20, 12, 9)
    study = table_study([21 - far, far], {"many": [9, 0], "few": [0, 1]})

    result = tradeoff(study, Question(k=1), points=3, method="exact")

    assert [each.centers for each in result.plans] == [("s0",), ("s3",), ("s8",)]


def test_one_group_has_nothing_to_trade():
    result = tradeoff(table_study([[1, 2], [3, 1]], {"all": [1, 1]}), Question(k=1))

    assert summary(result).action.startswith("There is nothing to trade")


def test_points_are_not_spent_on_near_twins():
    """The curve has a steep part, and a long flat one that ends in a crowd of plans."""
    many = [1, 2, 3, 4, 5, *np.linspace(9.9, 10, 8)]
    few = [60, 52, 45, 38, 30, *np.linspace(29.9, 29.8, 8)]
    study = table_study([many, few], {"many": [999, 0], "few": [0, 1]})

    result = tradeoff(study, Question(k=1), points=5, method="exact")

    assert sum(each.plan.objective < 30 for each in result.plans) == 1


def test_without_a_proof_there_may_still_be_something_to_trade():
    study = table_study([[1, 5], [2, 6]], {"a": [5, 0], "b": [0, 5]})

    result = tradeoff(study, Question(k=1), method="search")

    assert summary(result).action.startswith("No trade-off was found")


def test_the_best_average_that_no_worse_allows_is_not_called_the_best_average():
    groups = {"a": [1, 0], "b": [0, 9]}
    study = table_study([[10, 30, 9], [10, 1, 9]], groups, existing=np.array([0]))

    result = tradeoff(study, Question(k=1, no_worse=True))

    assert result.comparison.best_average.centers == ("s1",)
    assert [(each.name, each.centers) for each in result.plans] == [
        ("Best allowed average", ("s2",))
    ]
    assert "also has the best allowed average." in summary(result).action
