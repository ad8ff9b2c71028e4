"""Rows of features and their groups, in memory or in Dask partitions, behind one interface.

All work on the rows is a reduction over blocks, so each algorithm is written once for both.
"""
