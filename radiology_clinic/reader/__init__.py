"""The one reader of a hospital's tables: appointment lists, histories and exam logs.

A file goes through these steps:

1. `formats` and `workbooks` turn it into grids of text.
2. `layout` finds the table in a grid and returns it as a `Sheet`, which parses whole columns with
   `values`, `dates` and `clocks`.
3. `Table` gives each column its part (date, time, status and so on), applies the user's `answers` and
   `filters`, and accounts for every row that is left out.
4. `statuses`, `times` and `screening` work out which rows count and when they are.

A kind of file is a `TableKind` in `table_kinds`, with the usual names of its `columns`.

Where a file leaves a row or its time open, the reader does not guess. It raises `OpenQuestions`, which
names the flags that would settle the matter.
"""
