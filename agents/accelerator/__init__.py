"""The accelerator economy: bank capital and monetary policy (Aguiar and Drumond 2009)."""
