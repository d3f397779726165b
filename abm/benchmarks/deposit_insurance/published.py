"""Reference: a separate solution of the same equations, at the default parameters.

The paper prints no numbers. Its claims are of sign and order alone.
"""

STEADY_STATE = {
    "requirement": 0.07911305,
    "equity_spread": 0.03635199,
    "loans": 0.97476914,
    "deposits": 0.89765219,
    "consumption": 1.00838484,
    "output": 1.98455566,
    "marginal_utility": 0.96532000,
    "deposit_rate": 0.01364801,
    "premium": 0.01088132,
}
STEADY_FAILURE_COST = 0.14379583
STEADY_WELFARE = 20.09827689
STABLE_ROOT = {"optimal": -3.134614, "flat": -3.055028}
SADDLE_SLOPE = {"optimal": -0.119938, "flat": -0.122253}

RESPONSES = {
    # (experiment, rule, series, year)
    ("permanent fall", "optimal", "requirement", 0.0): 0.070274,
    ("permanent fall", "optimal", "consumption", 0.0): 1.216062,
    ("permanent fall", "flat", "consumption", 0.0): 1.208394,
    ("permanent fall", "optimal", "loans", 0.5): 0.899064,
    ("permanent fall", "flat", "loans", 0.5): 0.899868,
    ("write-off", "optimal", "requirement", 0.0): 0.084872,
    ("write-off", "optimal", "consumption", 0.0): 0.856750,
    ("write-off", "flat", "consumption", 0.0): 0.860321,
    ("write-off", "optimal", "loans", 0.5): 0.964475,
    ("write-off", "flat", "loans", 0.5): 0.964062,
    ("announced fall", "optimal", "requirement", 0.0): 0.078696,
    ("announced fall", "optimal", "requirement", 1.0): 0.072867,
    ("announced fall", "optimal", "consumption", 0.0): 1.016878,
    ("announced fall", "flat", "consumption", 0.0): 1.017256,
    ("announced fall", "optimal", "loans", 1.0): 0.942416,
    ("announced fall", "flat", "loans", 1.0): 0.942838,
    ("temporary fall", "optimal", "requirement", 0.0): 0.073952,
    ("temporary fall", "optimal", "requirement", 0.25): 0.082111,
    ("temporary fall", "optimal", "consumption", 0.0): 1.122026,
    ("temporary fall", "flat", "consumption", 0.0): 1.116055,
    ("temporary fall", "optimal", "loans", 0.25): 0.947909,
    ("temporary fall", "flat", "loans", 0.25): 0.948203,
}
WELFARE = {
    # Under the optimal rule, and its gain over the flat one.
    "permanent fall": (18.229870, 1.113e-5),
    "write-off": (20.051082, 2.803e-6),
    "announced fall": (18.321174, 9.437e-6),
    "temporary fall": (20.074605, 2.057e-6),
}
VALUE_OF_NOTICE = 1.81e-4
"""Welfare after the announced fall, less that after the same fall unannounced."""

# After the write-off, under the optimal rule, by periods a year. Text keeps the digits.
STEPPED_IMPACT_REQUIREMENT = {
    1: "0.07910",
    4: "0.08258",
    12: "0.08405",
    52: "0.08468",
    365: "0.08484",
}
STEPPED_LOAN_ERROR = {4: "0.0018", 12: "0.00068", 52: "0.00016", 365: "0.000023"}
"""The largest gap from continuous time, over steady loans."""
