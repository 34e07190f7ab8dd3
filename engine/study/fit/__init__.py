"""Finding the parameter values that meet target metrics, or filmed tracks."""
