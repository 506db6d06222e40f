"""Maps of measured orientations, as microscopes and their programs write them."""
