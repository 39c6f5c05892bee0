"""Myoface: a scanned head and a script become a face that speaks, feels and looks around."""
