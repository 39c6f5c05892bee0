"""What wrap and own mode share: a scan's parts, and how they follow the head."""
