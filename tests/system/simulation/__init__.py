"""Random days at the market, played against a real server and a model of the rules at once."""
