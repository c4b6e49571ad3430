"""From sheets of cells to tables whose fields have names, however the sheets are laid out."""
