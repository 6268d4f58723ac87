"""A run's memo, as HTML and as a Word file, and the workbook of its tables."""
