"""What may be exchanged with what, and the relabellings that follow."""
