"""Make the frames that plain interpolation would get wrong: fields, overlays and smears."""
