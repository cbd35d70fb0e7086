"""One module or folder for each question that can be asked of a case. Each returns data, and draws nothing."""
