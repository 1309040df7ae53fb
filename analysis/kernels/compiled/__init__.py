"""The loops that run millions of times, compiled by Numba. Import them only where they are called: Numba loads slowly.

The tests hold each to a plain version. They allocate nothing and release Python's lock, so threads can share them.
"""
