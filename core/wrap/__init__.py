"""Wrap mode: the template takes a scan's shape, detail and colours."""
