"""Detector files: tables of times and values, which give the data at an end.

`selection` finds the rows of one file, and `rows` reads their chosen columns, with `times` for the clock.
`clock` finds the moment that is t = 0 for all files, and `series` turns the rows that a run needs into a
function of time.
"""
