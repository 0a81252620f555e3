"""Detector files: tables of times and values, which give the data at an end.

`rows` reads the chosen columns of one file, `clock` finds the moment that is t = 0 for all files, and
`series` turns the rows that a run needs into a function of time.
"""
