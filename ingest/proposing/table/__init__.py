"""Where the table is, and what its titles and footers say."""
