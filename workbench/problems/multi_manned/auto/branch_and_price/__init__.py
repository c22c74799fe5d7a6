"""Branch-and-price, which gives `auto` its lower bound on the cost.

A load is the set of tasks of one worker. It costs the pay of its leader, the best-paid of them.
master.py states the linear program, pricing.py generates its columns, and tree.py branches.
"""
