"""Which columns say whether an hour is valid, and what their cells mean."""
