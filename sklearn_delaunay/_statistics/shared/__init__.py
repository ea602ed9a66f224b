"""What is computed once from the points, without labels, for several statistics."""
