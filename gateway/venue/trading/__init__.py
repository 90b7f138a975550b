"""How admitted orders trade: phases, auctions, market orders, stops, quotes and spreads."""
