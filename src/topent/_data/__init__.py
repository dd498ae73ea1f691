"""Columns of numbers from files as people save them.

`files.read_columns` unpacks the file (`archives`) and tells its kind. NumPy's and MATLAB's files go
to `array_files`. Any other becomes rows of cells (`rows`, `lists`), and `body.from_rows` reads
those: it finds the header (`layout`), picks the columns (`choice`) and converts their cells
(`number_formats`, `dates`). Last, `gaps` puts a series in order and marks what is missing.
"""
