"""The published methods, as their papers describe them.

Kazemi and Sedighi (2013): rules.py, dynamic_rules.py, decoder.py, ga.py and milp.py.
Roshani and Giglio (2020): tabu.py, with tabu_moves.py, and annealing.py. Both use the decoder in
shrinking_crew.py.
"""
