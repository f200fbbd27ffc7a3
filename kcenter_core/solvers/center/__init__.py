"""The shortest longest trip, as a series of covering questions: search and proof."""
