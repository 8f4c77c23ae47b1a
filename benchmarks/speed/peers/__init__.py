"""The same work done with other tools, which our speed is measured against."""
