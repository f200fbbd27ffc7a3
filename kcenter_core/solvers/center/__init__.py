"""The p-center problem, as a series of set-cover problems: primal search and lower bounds."""
