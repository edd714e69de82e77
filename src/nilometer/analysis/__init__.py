"""What is done with fits, whatever their family."""
