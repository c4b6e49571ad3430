"""Where a lost unit's MW are in the book, how far they may move, and the offers that move them."""
