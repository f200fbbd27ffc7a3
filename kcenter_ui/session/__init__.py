"""One visitor's work: typed state and background jobs. Nothing here draws."""
