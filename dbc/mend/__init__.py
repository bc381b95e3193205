"""A DBC file as it was written, mended in memory into one that cantools parses."""
