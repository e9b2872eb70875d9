"""Where vehicles will be: an index over planned routes (after Mukai and Watanabe)."""
