"""Finding the words of a recording, with Whisper."""
