"""The test for tables, and its three views: columns, pairs of columns, and rows.

A column, or a pair, puts each row in one of a few *cells*. A *score* gives each cell a
number, and is summed over the rows of a class. A *scan* is all the scores of one column
or pair. None of these depends on the labels, so the test is exact.
"""
