"""The bones that an animator poses, and how they move the muscles."""
