"""What the adaptive test's kinds of difference share. Each part is computed once."""
