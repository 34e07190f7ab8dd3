"""One page of figures from a recording: `digest` reads it, `charts` and `maps` draw,
`findings` puts it in words, and `page` lays out."""
