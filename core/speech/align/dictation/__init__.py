"""The English words that a stretch of sound is most like."""
