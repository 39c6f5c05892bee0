"""The mesh's own eyes: where they are, and how they shut."""
