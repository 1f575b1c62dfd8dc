"""How much a table may hold. Each limit is checked before the memory is taken."""

FILE_BYTES = 256 * 2**20
UNPACKED_BYTES = 768 * 2**20
"""A workbook's parts once unzipped, and the text of a sheet once repeats are written out."""
TEXT_CELLS = 50_000_000
WORKBOOK_CELLS = 20_000_000
"""Rows times columns, empty cells between the filled ones included."""
COLUMNS = 100_000
UNREADABLE_CELLS = 2_000_000
"""In a format where a few bytes can repeat an error without end."""
TITLE_ROWS = 30
"""How far down the header is looked for."""
FAULTS_SHOWN = 8
"""Bad cells reported of one kind; the rest are counted."""
