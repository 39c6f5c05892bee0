"""MPEG-4 FAP, ARKit, Live Link and FACS."""
