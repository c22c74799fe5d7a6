"""What searches for a proof share: the best balance and bound so far, CP-SAT and the MIP solver."""
