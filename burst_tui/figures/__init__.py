"""Still pictures of results: in the terminal, and for print."""
