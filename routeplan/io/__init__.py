"""Reading maps and lists, and writing plans."""
