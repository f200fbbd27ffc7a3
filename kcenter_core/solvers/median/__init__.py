"""The p-median problem and its kin: multi-source Weber, maximal covering, and site costs."""
