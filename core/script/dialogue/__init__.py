"""Files of many lines, by one speaker or several: subtitles, screenplays and dialogue sheets."""
