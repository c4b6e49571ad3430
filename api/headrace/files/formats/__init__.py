"""From bytes to sheets of cells: CSV and xlsx, before any meaning is given to a cell."""
