"""Files in and out: heads, .blend files and exports."""
