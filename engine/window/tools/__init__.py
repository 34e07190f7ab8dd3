"""What the pointer does on the floor."""
