"""What a case file may say, and reading it."""
