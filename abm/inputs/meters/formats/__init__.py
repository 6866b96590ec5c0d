"""Finding meter files, and parsing each by its format.

paths          files, folders and zips to open files
detect         an open file to text, and the text to the parser that fits it
green_button   Green Button, whose XML `espi` takes apart
nem12          NEM12
spreadsheet    any table, by way of `sheets`
records        JSON, which is rewritten as a table
"""
