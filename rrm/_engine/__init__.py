"""Running batches of fits in parallel and storing them."""
