"""Claims about the model, each run and set beside what is expected."""
