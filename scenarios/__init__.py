"""What people run: the studies, example scenario files and the command line."""
