"""Taking submissions, and deciding the hours of them that wait."""
