"""A video of a face becomes curves of the controls.

MediaPipe's detector finds the face, whichever way up the clip is, and its mesh follows 478 points.
The head's turn comes from those that no muscle moves, with its pitch measured from the performer's
usual one. The muscles are then solved on each frame, and smoothed both ways in time.
"""
