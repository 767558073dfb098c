"""An offline page that shows .perc files. `make web` builds its decoder, percodec.js."""
