"""What every other folder stands on: errors, arrays, parameters, kernels, text and files."""
