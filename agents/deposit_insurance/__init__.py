"""The deposit-insurance economy (Catalan and Ganapolsky 2005): banks that fail one by one."""
