"""Writing a plan, and reading it again."""
