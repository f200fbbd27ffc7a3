"""A company's files as a whole: the one guesser behind the page, --auto and the library."""
