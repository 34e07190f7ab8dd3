"""Recording a run, what it takes to repeat it, and playing it back."""
