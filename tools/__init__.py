"""Development tools: not shipped."""
