"""What each column or tag measures, and of which unit."""
