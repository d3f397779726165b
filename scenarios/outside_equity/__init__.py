"""The table and the figure of Sato (2020)."""

ECONOMY = "outside-equity"
