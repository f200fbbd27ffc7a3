"""The lowest sum over stores: mean distance, demand beyond a limit, or yearly cost."""
