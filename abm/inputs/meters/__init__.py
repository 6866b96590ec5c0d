"""Meter files as utilities export them.

paths         files, folders and zips to open streams
formats       a stream to the parser that fits it
tabular, green_button, nem12
              one file to a `Source`: its readings as they were written
identity      the series of all files to meters
intervals     one meter's readings to kWh over intervals of local time
windows       intervals to each day's use in a window
tally         those days, for many meters at once
reader        all of that, for every meter
"""
