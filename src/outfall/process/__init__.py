"""The plant: its biology, its units, and how they are connected. No files."""
