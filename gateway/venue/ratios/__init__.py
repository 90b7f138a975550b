"""Order-to-trade ratios."""
