"""Speed, memory and quality against targets and peers. Run one as `python -m benchmarks.<name>`."""
