"""The features of a panel that can mislead a test: one check of each, for every caller.

``benchmarks/cautions.py`` measures how often each is found, rightly and wrongly.
"""
