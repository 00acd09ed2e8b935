"""What the generators that are circuits share."""
