"""A load test: many sessions, a fixed rate, and latency from when each request was due."""
