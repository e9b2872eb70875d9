"""Each row's value of a field, from the columns of a table that hold it."""
