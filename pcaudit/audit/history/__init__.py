"""One expert and one party, followed across many decisions."""
