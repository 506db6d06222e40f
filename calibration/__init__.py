"""The scripts that fit the constants which np-material ships."""
