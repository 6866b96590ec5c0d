"""Meter files as utilities export them. Start at `reader.read`, which takes these steps in order.

   From               To                                           Where
1  paths              open files, out of folders and zips          formats/paths
2  an open file       text, and the parser that fits it            formats/detect
3  text               a `Source`: the readings as written          formats, and sheets for tables
4  a `Source`         its unit, and whether it is a register       series/values
5  all sources        each meter's series, less the skipped        series/identity, skips
6  a meter's series   `Intervals`: kWh over spans of local time    series/intervals
7  `Intervals`        the same, less what is no real use           faults
8  `Intervals`        each day's use in the window                 series/tally, windows

A new format needs only steps 2 and 3. `source` says what its parser must give.

All steps share `options` (what the user says of a file), `notes` (what was assumed in its place),
`words` (what titles mean) and `clock` (clock changes). `holidays` and `list_file` serve the choice
of days and meters.

A time is a count of seconds since 1970 on some clock, and a day is a count of days since then.
Where a file could be read in two ways and nothing in it decides, the reader raises an InputError
that names the option to give.
"""
