"""What every kind of day shares. Nothing here knows of any one kind."""
