"""Finding the face in a scan and fitting the template to it: search, features, then register.

A note on a constant says what goes wrong if it is more, and if it is less.
"""
