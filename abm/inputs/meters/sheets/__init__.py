"""Tables of readings, in any layout. `formats/spreadsheet.py` takes a sheet through these in order.

reshape           rewrites odd layouts, so that each row has a date and a reading
sheet             holds a table: its `header`, the `titles` above that, and a sample of first rows
steps/cut         a sheet to its tables
time_columns      which columns tell the time
roles             which hold the meter, the channel and the readings, by way of
  steps/relations   what the numbers say, and
  steps/meaning     what the words say
tabular           reads every row into a `Source`, with `timeline` for the times

All before `tabular` judge columns by the sample alone. `lines` splits a line into cells, and
`stamps` parses dates and times. Throughout, `at` is a position from 0, most often a column's.
"""
