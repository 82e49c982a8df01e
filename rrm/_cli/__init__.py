"""The command line, on Hydra."""
