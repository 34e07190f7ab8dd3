"""One page of figures from a recording: `digest` reads it, `charts` draws, `page` lays out."""
