"""The flags, declared without importing the library, so that --help is quick."""
