"""The optimisers. Every file here is part of the key of a stored fit."""
