"""What searches for a proof share: the best line and bound so far, CP-SAT and the MIP solver."""
