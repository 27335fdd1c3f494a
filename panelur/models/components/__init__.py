"""What a few families of tests share."""
