"""Reading and writing road maps and graphs."""
