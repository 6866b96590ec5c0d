"""Any table, however it was saved, as text and numbers. Start at `table.read_table`.

bytes to a `Grid` of text    delimited (with decoding, dialect), binary (workbooks and Parquet)
a `Grid` to an `InputTable`  table (with headers, footers)
a column to values           numbers, dates (with cells)
"""
