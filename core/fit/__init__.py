"""Finding the face in a scan and fitting the template to it."""
