"""A lower bound on the cost, by column generation over worker loads and by branching.

A load is the set of tasks of one worker. It costs the pay of its leader, the best-paid of them.
"""
