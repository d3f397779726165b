"""How the loan rate and capital respond to each parameter (Tables 1 and 2)."""

from abm.benchmarks.relationship.equilibrium import STATES, BankProblem, Equilibrium

STEP = 2e-4


def effects(solved: Equilibrium, cause: str, state: int) -> dict[str, float]:
    """Derivatives in one state, by central differences. The keys are those of `SIGNS`."""
    outcomes = []
    for step in (STEP, -STEP):
        problem = _moved(solved, cause, state, step)
        rate, capital = problem.break_even(state)
        outcomes.append((rate, capital, problem.best_capital(state, solved.loan_rates[state])[0]))
    rate, total, direct = ((up - down) / (2 * STEP) for up, down in zip(*outcomes, strict=True))
    return {
        "loan rate": rate,
        "capital, direct effect": direct,
        "capital, loan rate effect": total - direct,
        "capital, total effect": total,
    }


def _moved(solved: Equilibrium, cause: str, state: int, step: float) -> BankProblem:
    given, (low, high) = solved.parameters, solved.requirements
    if cause == "requirement_expansion":
        return BankProblem(given, (low + step, high))
    if cause == "requirement_recession":
        return BankProblem(given, (low, high + step))
    if cause == "recession_chance":
        cause, step = f"stay_{STATES[state]}", step if state else -step
    return BankProblem(given.replace(**{cause: getattr(given, cause) + step}), (low, high))
