"""What each row of a sheet is: a title, the header, data, a total or a footer."""
