"""Export curtailments, and the reviews that code them."""
