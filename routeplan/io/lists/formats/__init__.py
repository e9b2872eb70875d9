"""The file formats that a list may come in, each read as a grid of text."""
