"""What a person is likely to spell next."""
