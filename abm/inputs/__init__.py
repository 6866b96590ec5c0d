"""Distributions, and the readers and writers of users' files.

tables          any table as text, numbers and dates. The next four build on it.
households      a row a consumer
days_table      a row a consumer and day
goal_table      a row a round
calls           a row for each home and event of a pilot
meters          utilities' downloads, whose layout must first be found out
operator_file   an operator's requests or load, read with the parts of `meters`
files, csv_out  files as bytes, TOML, and the CSV that abm writes
distributions   of traits and goals
weather         the factor by which all homes' days move together
"""
