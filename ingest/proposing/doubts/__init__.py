"""Questions about bad hours that no column of flags shows."""
