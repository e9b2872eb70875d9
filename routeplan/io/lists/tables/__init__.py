"""From a grid of text to a table whose columns are named."""
