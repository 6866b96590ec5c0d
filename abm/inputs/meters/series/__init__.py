"""From the readings as they were written to each meter's days, in the order of use.

repeats        drops a table that only sums up another of the same file
values         each channel's unit, and whether it is a register
identity       which series belong to one meter
intervals      a meter's series to kWh over spans of local time (`spans`), with help from `channels`
tally          those to days, and `surroundings` to what a pilot needs beside the window

`sums` holds the one test that several of them share: whether readings add up to others.
"""
