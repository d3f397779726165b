"""The outside-equity economy (Sato 2020): banks whose leverage an agency problem limits."""
