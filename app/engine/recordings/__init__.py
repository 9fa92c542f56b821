"""Work on recordings: loading, making, importing, reviewing and exporting them."""
