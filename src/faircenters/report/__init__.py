"""Results as pictures and files: the HTML report, and plots for notebooks."""
