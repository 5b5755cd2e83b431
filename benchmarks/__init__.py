"""Speed beside the peers. Run with `make bench`; see docs/performance.md."""
