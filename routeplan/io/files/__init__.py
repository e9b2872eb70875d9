"""File handling that the readers and writers share."""
