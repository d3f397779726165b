"""A bank that sees no use in a buffer, as in three of the papers."""

from agents import roles


class CompliantBank(roles.Bank):
    def choose_capital(self) -> float:
        """Equity is dear and buys it nothing, so it holds just the requirement."""
        return self.requirement

    def capital_ratio(self) -> float:
        """Its choice, unless the regulator demands more."""
        return max(self.choose_capital(), self.requirement)

    def face_depositors(self, assets: float, owed: float) -> None:
        """Fail if its assets fall short of what it owes on deposits."""
        self.owed = owed
        self.surplus = surplus = assets - owed
        self.failed = surplus < 0.0
        self.shortfall = max(-surplus, 0.0)
