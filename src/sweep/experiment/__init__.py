"""From a command line to stored runs."""
