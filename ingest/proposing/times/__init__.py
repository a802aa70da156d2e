"""When each row is: the report's shape, its date and time columns, and what their cells mean."""
